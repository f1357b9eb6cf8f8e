// The stored form of an address book: a mark, a version, then each table as its length and its
// columns. A column holds the differences from one row to the next, in zigzag LEB128.

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <utility>

#include "coverage/base/bytes.hpp"
#include "coverage/civic/address_book.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {
namespace {

constexpr std::string_view kMark = "WMAB";

// Keys are stored, so a change to `key_of`, `Reading` or the order of names needs a new version.
constexpr std::uint64_t kVersion = 1;

/// Names each table once, for writing and reading alike.
template <typename Coder, typename MaybeConstTables>
void code_tables(Coder& coder, MaybeConstTables& tables) {
  constexpr auto kWhole = [](auto& row) -> auto& {
    return row;
  };
  for (auto* strings : {&tables.names, &tables.keys, &tables.spellings}) {
    coder.text(strings->items);
  }
  for (auto* numbers :
       {&tables.names.ends, &tables.keys.ends, &tables.spellings.ends, &tables.name_ends,
        &tables.streets.items, &tables.streets.ends, &tables.details.items, &tables.details.ends,
        &tables.points.ends, &tables.ranges.ends, &tables.lines.ends}) {
    coder.table(*numbers, kWhole);
  }
  coder.table(tables.periods, &Period::effective, &Period::expire);
  coder.table(
      tables.points.items, &Point::number, &Point::details, &Point::period,
      [](auto& point) -> auto& { return point.spot.lat; },
      [](auto& point) -> auto& { return point.spot.lon; });
  coder.table(tables.ranges.items, &Range::from, &Range::to, &Range::flags, &Range::period);
  coder.table(tables.lines.items, &Spot::lat, &Spot::lon);
}

std::int64_t to_number(std::int64_t value) {
  return value;
}
std::int64_t to_number(Timestamp time) {
  return time.time_since_epoch().count();
}

template <typename T>
void from_number(std::int64_t number, T& value) {
  value = static_cast<T>(number);
}
void from_number(std::int64_t number, Timestamp& time) {
  time = Timestamp(Duration(number));
}

class Encoder {
 public:
  explicit Encoder(std::string& out) : out_(out) {}

  void text(const std::vector<char>& chars) { append_sized(out_, text_of(chars)); }

  template <typename Row, typename... Columns>
  void table(const std::vector<Row>& rows, Columns... columns) {
    append_varint(out_, rows.size());
    (column(rows, columns), ...);
  }

 private:
  template <typename Row, typename Column>
  void column(const std::vector<Row>& rows, Column cell) {
    std::uint64_t previous = 0;
    for (const Row& row : rows) {
      const auto value = static_cast<std::uint64_t>(to_number(std::invoke(cell, row)));
      const std::uint64_t difference = value - std::exchange(previous, value);
      append_varint(out_, difference << 1 ^ (0 - (difference >> 63)));
    }
  }

  std::string& out_;
};

class Decoder : public ByteReader {
 public:
  using ByteReader::ByteReader;

  void text(std::vector<char>& chars) {
    const std::string_view bytes = take(count(1));
    chars.assign(bytes.begin(), bytes.end());
  }

  template <typename Row, typename... Columns>
  void table(std::vector<Row>& rows, Columns... columns) {
    rows.resize(count(sizeof...(columns)));
    (column(rows, columns), ...);
  }

 private:
  /// A count is believed only as far as there are bytes for it.
  std::size_t count(std::size_t bytes_each) {
    const std::uint64_t claimed = varint();
    require(claimed <= rest().size() / bytes_each && claimed < kNone, "a count is too large");
    return ok() ? claimed : 0;
  }

  template <typename Row, typename Column>
  void column(std::vector<Row>& rows, Column cell) {
    std::uint64_t value = 0;
    for (Row& row : rows) {
      const std::uint64_t zigzag = varint();
      value += zigzag >> 1 ^ (0 - (zigzag & 1));
      auto& target = std::invoke(cell, row);
      from_number(static_cast<std::int64_t>(value), target);
      require(to_number(target) == static_cast<std::int64_t>(value), "a number is too large");
    }
  }
};

bool divides(const std::vector<Index>& ends, std::size_t count) {
  return std::ranges::is_sorted(ends) && (ends.empty() ? 0 : ends.back()) == count;
}

bool has_sound_shape(const Tables& t) {
  const auto are_sound = [](const auto&... lists) {
    return (divides(lists.ends, lists.items.size()) && ...);
  };
  return are_sound(t.names, t.keys, t.spellings, t.streets, t.details, t.points, t.ranges,
                   t.lines) &&
         divides(t.name_ends, t.keys.size()) && t.name_ends.size() == t.names.size() &&
         t.points.size() == t.streets.size() && t.ranges.size() == t.streets.size() &&
         t.lines.size() == t.ranges.items.size();
}

bool has_sound_terms(const Tables& t) {
  Index term = 0;
  Index spelled = 0;
  for (Index i = 0; i < t.names.size(); ++i) {
    const std::string_view name = text_of(t.names[i]);
    if (!Address::is_field_name(name) || (i > 0 && !precedes(text_of(t.names[i - 1]), name))) {
      return false;
    }
    for (std::string_view previous; term < t.name_ends[i]; ++term) {
      if (const auto key = text_of(t.keys[term]); key <= std::exchange(previous, key)) {
        return false;
      }
    }
    spelled = names_a_town(name) ? term : spelled;
  }
  return t.spellings.size() == spelled;
}

bool has_sound_lists(const Tables& t, const Lists<Index>& lists, bool of_details) {
  for (Index i = 0; i < lists.size(); ++i) {
    if (i > 0 && !sorts_before(lists[i - 1], lists[i])) {
      return false;
    }
    std::string_view previous;
    for (const Index term : lists[i]) {
      if (term >= t.keys.size()) {
        return false;
      }
      const std::string_view name = t.name_of(term);
      if ((role_of(name) == kDetail) != of_details ||
          (!previous.empty() && !precedes(previous, name))) {
        return false;
      }
      previous = name;
    }
  }
  return true;
}

bool is_on_earth(Spot spot) {
  return std::abs(spot.position().lat) <= 90 && std::abs(spot.position().lon) <= 180;
}

bool has_sound_entries(const Tables& t) {
  for (Index street = 0; street < t.streets.size(); ++street) {
    if ((t.points[street].empty() && t.ranges[street].empty()) ||
        !std::ranges::is_sorted(t.points[street])) {
      return false;
    }
  }
  const auto is_sound_point = [&](const Point& point) {
    return point.details < t.details.size() && point.period < t.periods.size() &&
           is_on_earth(point.spot);
  };
  const auto is_sound_range = [&](const Range& range) {
    return range.flags <= Range::kAllFlags && range.period < t.periods.size() &&
           !t.line_of(range).empty();
  };
  return std::ranges::all_of(t.points.items, is_sound_point) &&
         std::ranges::all_of(t.ranges.items, is_sound_range) &&
         std::ranges::all_of(t.lines.items, is_on_earth);
}

}  // namespace

void AddressBook::encode(std::string& out) const {
  out += kMark;
  append_varint(out, kVersion);
  Encoder encoder(out);
  code_tables(encoder, *tables_);
}

Result<AddressBookPtr> AddressBook::decode(std::string_view bytes) {
  if (!bytes.starts_with(kMark)) {
    return fail("the address book is damaged: it does not begin as one");
  }
  Decoder decoder(bytes.substr(kMark.size()));
  if (const std::uint64_t version = decoder.varint(); version != kVersion) {
    return fail("the address book has format {}, and this version of Waymark reads format {}",
                version, kVersion);
  }
  auto tables = std::make_unique<Tables>();
  code_tables(decoder, *tables);
  if (!decoder.ok() || !decoder.rest().empty() || !has_sound_shape(*tables)) {
    return fail("the address book is damaged: its tables do not fit together");
  }
  if (!has_sound_terms(*tables) || !has_sound_lists(*tables, tables->streets, false) ||
      !has_sound_lists(*tables, tables->details, true) || !has_sound_entries(*tables)) {
    return fail("the address book is damaged: an entry is out of order or out of range");
  }
  return std::make_shared<const AddressBook>(std::move(tables));
}

}  // namespace waymark::civic
