#include "coverage/civic/book_index.hpp"

#include <algorithm>

namespace waymark::civic {

Index BookIndex::term_in(std::span<const Index> terms, Element element) const {
  const auto found = std::ranges::find(terms, element, [&](Index term) { return elements[term]; });
  return found == terms.end() ? kNone : *found;
}

Text BookIndex::text_of(Index street, Element element, const Point* point) const {
  Index term = point != nullptr ? term_in(tables.details[point->details], element) : kNone;
  term = term != kNone ? term : term_in(tables.streets[street], element);
  return term != kNone ? text(term) : Text();
}

Elements BookIndex::elements_of(Index street) const {
  Elements all;
  for (const Index term : tables.streets[street]) {
    all[elements[term]] = text(term);
  }
  return all;
}

Address BookIndex::address_of(Index street) const {
  Address address;
  for (const Index term : tables.streets[street]) {
    address.set(tables.name_of(term), text(term).value);
  }
  return address;
}

void BookIndex::add_to(Address& address, const Point& point) const {
  if (point.number != kNone) {
    address.set("HNO", std::to_string(point.number));
  }
  for (const Index term : tables.details[point.details]) {
    address.set(tables.name_of(term), text(term).value);
  }
}

bool BookIndex::serves(Timestamp now) const {
  const auto after = std::ranges::upper_bound(service_, now, {}, &Period::effective);
  return after != service_.begin() && std::prev(after)->holds(now);
}

bool BookIndex::serves(Index street, Timestamp now) const {
  if (tables.periods.size() == 1) {
    return holds(0, now);
  }
  const auto is_in_service = [&](const auto& entry) { return holds(entry.period, now); };
  return std::ranges::any_of(tables.points[street], is_in_service) ||
         std::ranges::any_of(tables.ranges[street], is_in_service);
}

HouseNumber BookIndex::number_of(Index street, const Point& point) const {
  HouseNumber house = numbers_[point.details];
  house.number = point.number;
  house.prefix = streets[street].prefix != 0 ? streets[street].prefix : house.prefix;
  return house;
}

Index BookIndex::street_of(Index point) const {
  return std::ranges::upper_bound(tables.points.ends, point) - tables.points.ends.begin();
}

bool BookIndex::all_on(Index street, std::optional<Timestamp> now,
                       const std::function<bool(geo::Position)>& test) const {
  constexpr geo::Metres kSpacing = 25;
  for (const Point& point : tables.points[street]) {
    if ((!now || holds(point.period, *now)) && !test(point.spot.position())) {
      return false;
    }
  }
  for (const Range& range : tables.ranges[street]) {
    if (now && !holds(range.period, *now)) {
      continue;
    }
    // A side without numbers still shows where the street is.
    const std::uint64_t count = std::max<Index>(range.count(), 1);
    const std::uint64_t samples =
        std::min(count, 2 + static_cast<std::uint64_t>(tables.length_of(range) / kSpacing));
    for (std::uint64_t i = 0; i < samples; ++i) {
      const auto place = static_cast<Index>(i == 0 ? 0 : i * (count - 1) / (samples - 1));
      if (!test(tables.position_in(range, place))) {
        return false;
      }
    }
  }
  return true;
}

Hash BookIndex::levels_key(const Elements& address, Levels own, Levels asked) {
  Hash key = mixed(own, asked & own);
  for (unsigned level = 0; level < kLevelCount; ++level) {
    if ((asked & own & 1U << level) != 0) {
      key = mixed(key, hash_of(address[static_cast<Element>(level)].key));
    }
  }
  return key;
}

}  // namespace waymark::civic
