#include "coverage/civic/address_book.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {
namespace {

/// The street's terms for country and A1 to A3.
std::span<const Index> town_of(const Tables& tables, Index street) {
  const std::span<const Index> terms = tables.streets[street];
  return {terms.begin(), std::ranges::lower_bound(terms, tables.spellings.size())};
}

geo::Box box_of(const Tables& tables, Index first_street, Index last_street) {
  geo::Box box{.south = 90, .west = 180, .north = -90, .east = -180};
  const auto add = [&](Spot spot) {
    const auto [lat, lon] = spot.position();
    box = {std::min(box.south, lat), std::min(box.west, lon), std::max(box.north, lat),
           std::max(box.east, lon)};
  };
  std::ranges::for_each(tables.points.between(first_street, last_street), add, &Point::spot);
  for (const Range& range : tables.ranges.between(first_street, last_street)) {
    std::ranges::for_each(tables.line_of(range), add);
  }
  return box;
}

std::vector<AddressBook::Town> towns_of(const Tables& tables) {
  std::vector<AddressBook::Town> towns;
  for (Index first = 0; first < tables.streets.size();) {
    const std::span<const Index> terms = town_of(tables, first);
    const Index last = first_not(first, tables.streets.size(), [&](Index street) {
      return std::ranges::equal(town_of(tables, street), terms);
    });
    Address address;
    for (const Index term : terms) {
      address.set(tables.name_of(term), text_of(tables.spellings[term]));
    }
    if (address.size() > 0) {
      towns.push_back({std::move(address), box_of(tables, first, last)});
    }
    first = last;
  }
  return towns;
}

/// Books number their terms differently, so entries are compared by hashes of what they say.
using Hash = std::uint64_t;

template <typename... Numbers>
Hash mixed(Hash hash, Numbers... numbers) {
  for (const Hash number : {static_cast<Hash>(numbers)...}) {
    hash = (hash ^ hash >> 29 ^ number) * 0x9E3779B97F4A7C15;
  }
  return hash;
}

Hash hash_of(const Tables& tables, std::span<const Index> terms) {
  const std::hash<std::string_view> of_text;
  Hash hash = 1;
  for (const Index term : terms) {
    hash = mixed(hash, of_text(tables.name_of(term)), of_text(text_of(tables.keys[term])));
  }
  return hash;
}

Hash hash_of(Period period) {
  return mixed(1, period.effective.time_since_epoch().count(),
               period.expire.time_since_epoch().count());
}

/// An identity, and what goes with it.
using Signed = std::pair<Hash, Hash>;

std::vector<Signed> entries_of(const Tables& tables) {
  std::vector<Signed> entries;
  entries.reserve(tables.points.items.size() + tables.ranges.items.size());
  for (Index street = 0; street < tables.streets.size(); ++street) {
    const Hash name = hash_of(tables, tables.streets[street]);
    for (const Point& point : tables.points[street]) {
      entries.emplace_back(
          mixed(name, point.number, hash_of(tables, tables.details[point.details])),
          mixed(hash_of(tables.periods[point.period]), point.spot.lat, point.spot.lon));
    }
    for (const Range& range : tables.ranges[street]) {
      Hash content = mixed(hash_of(tables.periods[range.period]), range.flags);
      for (const Spot spot : tables.line_of(range)) {
        content = mixed(content, spot.lat, spot.lon);
      }
      entries.emplace_back(mixed(name, range.from, range.to, range.flags & Range::kRight), content);
    }
  }
  std::sort(entries.begin(), entries.end());
  return entries;
}

/// Leaves in each of the sorted lists what the other has no equal for, and returns how many had.
template <typename Less>
std::size_t remove_pairs(std::vector<Signed>& a, std::vector<Signed>& b, Less less) {
  std::size_t pairs = 0;
  std::size_t i = 0;
  std::size_t j = 0;
  while (i < a.size() || j < b.size()) {
    if (j == b.size() || (i < a.size() && less(a[i], b[j]))) {
      a[i - pairs] = a[i];
      ++i;
    } else if (i == a.size() || less(b[j], a[i])) {
      b[j - pairs] = b[j];
      ++j;
    } else {
      ++pairs;
      ++i;
      ++j;
    }
  }
  a.resize(a.size() - pairs);
  b.resize(b.size() - pairs);
  return pairs;
}

void set_terms(Address& address, const Tables& tables, std::span<const Index> terms) {
  for (const Index term : terms) {
    const bool is_spelled = term < tables.spellings.size();
    address.set(tables.name_of(term), text_of((is_spelled ? tables.spellings : tables.keys)[term]));
  }
}

RoadSide::Parity parity_of(const Range& range) {
  if ((range.flags & Range::kOdd) == 0) {
    return RoadSide::Parity::kEven;
  }
  return (range.flags & Range::kEven) == 0 ? RoadSide::Parity::kOdd : RoadSide::Parity::kBoth;
}

}  // namespace

AddressBook::AddressBook(std::unique_ptr<Tables> tables) : towns_(towns_of(*tables)) {
  tables->has_numbers =
      !tables->ranges.items.empty() || !tables->terms_named("HNO").empty() ||
      std::ranges::any_of(tables->points.items, [](const Point& p) { return p.number != kNone; });
  tables_ = std::move(tables);
  std::string stored;
  encode(stored);
  key_ = digest(stored);
}

AddressBook::~AddressBook() = default;

std::size_t AddressBook::point_count() const {
  return tables_->points.items.size();
}

std::size_t AddressBook::road_count() const {
  return tables_->ranges.items.size();
}

void AddressBook::for_each_point(const std::function<void(const AddressPoint&)>& visit) const {
  const Tables& tables = *tables_;
  AddressPoint shown;
  for (Index street = 0; street < tables.streets.size(); ++street) {
    Address common;
    set_terms(common, tables, tables.streets[street]);
    for (const Point& point : tables.points[street]) {
      shown.address = common;
      if (point.number != kNone) {
        shown.address.set("HNO", std::to_string(point.number));
      }
      set_terms(shown.address, tables, tables.details[point.details]);
      shown.position = point.spot.position();
      shown.period = tables.periods[point.period];
      visit(shown);
    }
  }
}

void AddressBook::for_each_road(const std::function<void(const RoadSide&)>& visit) const {
  const Tables& tables = *tables_;
  for (Index street = 0; street < tables.streets.size(); ++street) {
    if (tables.ranges[street].empty()) {
      continue;
    }
    RoadSide shown;
    set_terms(shown.street, tables, tables.streets[street]);
    for (const Range& range : tables.ranges[street]) {
      shown.line.clear();
      std::ranges::transform(tables.line_of(range), std::back_inserter(shown.line),
                             &Spot::position);
      shown.side =
          (range.flags & Range::kRight) != 0 ? RoadSide::Side::kRight : RoadSide::Side::kLeft;
      shown.parity = parity_of(range);
      shown.from = range.from;
      shown.to = range.to;
      shown.validates = (range.flags & Range::kValidates) != 0;
      shown.period = tables.periods[range.period];
      visit(shown);
    }
  }
}

void AddressBook::for_each_position(const std::function<void(geo::Position, Period)>& visit) const {
  for (const Point& point : tables_->points.items) {
    visit(point.spot.position(), tables_->periods[point.period]);
  }
}

AddressBook::Difference AddressBook::difference_from(const AddressBook& older) const {
  if (key_ == older.key_) {
    return {};
  }
  std::vector<Signed> now = entries_of(*tables_);
  std::vector<Signed> before = entries_of(*older.tables_);
  remove_pairs(now, before, std::less<>());
  const std::size_t changed =
      remove_pairs(now, before, [](const Signed& a, const Signed& b) { return a.first < b.first; });
  return {.added = now.size(), .changed = changed, .removed = before.size()};
}

}  // namespace waymark::civic
