// The stored form of an address book: a mark, a version, 1 if its values are as written, then each
// table as its length and its columns. A column holds the differences from one row to the next, in
// zigzag LEB128.

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <utility>

#include "coverage/base/bytes.hpp"
#include "coverage/civic/address_book.hpp"
#include "coverage/civic/draft.hpp"

namespace waymark::civic {
namespace {

constexpr std::string_view kMark = "WMAB";

// A change to `filing_number` or to the order of names needs a new version.
constexpr std::uint64_t kVersion = 2;

// It had keys in place of values, but for `spellings`: the values of country and A1 to A3. A house
// number that was more than digits and a letter was among the street's terms.
constexpr std::uint64_t kKeysVersion = 1;

/// Names each table once, for writing and reading alike.
template <typename Coder, typename MaybeConstTables, typename... Spellings>
void code_tables(Coder& coder, MaybeConstTables& tables, Spellings&... spellings) {
  constexpr auto kWhole = [](auto& row) -> auto& {
    return row;
  };
  for (auto* strings : {&tables.names, &tables.values, &spellings...}) {
    coder.text(strings->items);
  }
  for (auto* numbers :
       {&tables.names.ends, &tables.values.ends, &spellings.ends..., &tables.name_ends,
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
  return are_sound(t.names, t.values, t.streets, t.details, t.points, t.ranges, t.lines) &&
         divides(t.name_ends, t.values.size()) && t.name_ends.size() == t.names.size() &&
         t.points.size() == t.streets.size() && t.ranges.size() == t.streets.size() &&
         t.lines.size() == t.ranges.items.size();
}

bool has_sound_terms(const Tables& t) {
  Index term = 0;
  for (Index i = 0; i < t.names.size(); ++i) {
    const std::string_view name = text_of(t.names[i]);
    if (!Address::is_field_name(name) || (i > 0 && !precedes(text_of(t.names[i - 1]), name))) {
      return false;
    }
    for (std::string_view previous; term < t.name_ends[i]; ++term) {
      if (const auto value = text_of(t.values[term]); value <= std::exchange(previous, value)) {
        return false;
      }
    }
  }
  return true;
}

bool has_sound_lists(const Tables& t, const Lists<Index>& lists) {
  for (Index i = 0; i < lists.size(); ++i) {
    if (i > 0 && !sorts_before(lists[i - 1], lists[i])) {
      return false;
    }
    std::string_view previous;
    for (const Index term : lists[i]) {
      if (term >= t.values.size()) {
        return false;
      }
      const std::string_view name = t.name_of(term);
      if (!previous.empty() && !precedes(previous, name)) {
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

/// Files the entries of the first format anew.
std::unique_ptr<Tables> migrated(const Tables& old, const Lists<char>& spellings) {
  Draft draft;
  std::vector<Draft::Value> values;
  const auto add = [&](std::string_view name, std::string_view text) {
    if (!text.empty() && std::ranges::count(values, name, &Draft::Value::name) == 0) {
      values.push_back({name, text});
    }
  };
  const auto add_terms = [&](std::span<const Index> terms) {
    for (const Index term : terms) {
      add(old.name_of(term), text_of((term < spellings.size() ? spellings : old.values)[term]));
    }
  };
  for (Index street = 0; street < old.streets.size(); ++street) {
    values.clear();
    add_terms(old.streets[street]);
    for (const Range& range : old.ranges[street]) {
      draft.add_range(values, range, old.line_of(range), old.periods[range.period]);
    }
    const std::size_t shared = values.size();
    for (const Point& point : old.points[street]) {
      const std::string number = point.number == kNone ? "" : std::to_string(point.number);
      values.resize(shared);
      add("HNO", number);
      add_terms(old.details[point.details]);
      draft.add_point(values, point.spot, old.periods[point.period]);
    }
  }
  auto tables = draft.finish();
  tables->is_as_written = false;
  return tables;
}

}  // namespace

void AddressBook::encode(std::string& out) const {
  out += kMark;
  append_varint(out, kVersion);
  append_varint(out, tables_->is_as_written ? 1 : 0);
  Encoder encoder(out);
  code_tables(encoder, *tables_);
}

Result<AddressBookPtr> AddressBook::decode(std::string_view bytes) {
  if (!bytes.starts_with(kMark)) {
    return fail("the address book is damaged: it does not begin as one");
  }
  Decoder decoder(bytes.substr(kMark.size()));
  const std::uint64_t version = decoder.varint();
  auto tables = std::make_unique<Tables>();
  Lists<char> spellings;
  if (version == kKeysVersion) {
    code_tables(decoder, *tables, spellings);
  } else if (version == kVersion) {
    const std::uint64_t flag = decoder.varint();
    decoder.require(flag <= 1, "a flag is neither 0 nor 1");
    tables->is_as_written = flag == 1;
    code_tables(decoder, *tables);
  } else {
    return fail("the address book has format {}, and this version of Waymark reads up to format {}",
                version, kVersion);
  }
  if (!decoder.ok() || !decoder.rest().empty() || !has_sound_shape(*tables) ||
      !divides(spellings.ends, spellings.items.size())) {
    return fail("the address book is damaged: its tables do not fit together");
  }
  if (!has_sound_terms(*tables) || !has_sound_lists(*tables, tables->streets) ||
      !has_sound_lists(*tables, tables->details) || !has_sound_entries(*tables)) {
    return fail("the address book is damaged: an entry is out of order or out of range");
  }
  if (version == kKeysVersion) {
    tables = migrated(*tables, spellings);
  }
  return std::make_shared<const AddressBook>(std::move(tables));
}

}  // namespace waymark::civic
