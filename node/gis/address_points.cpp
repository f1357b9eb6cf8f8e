#include "node/gis/address_points.hpp"

#include <algorithm>

#include "coverage/civic/elements.hpp"

namespace waymark::gis {
namespace {

/// These describe a site, and do not tell it from another.
bool is_incidental(civic::Element element) {
  return element == civic::Element::kLoc || element == civic::Element::kPlc ||
         is_other_name(element);
}

bool is_part_of_a_house(civic::Element element) {
  using enum civic::Element;
  return (element >= kLmk && element <= kSeat) || (element >= kUnitValue && element <= kRow);
}

enum class Depth { kHouse, kPart };

std::size_t site_hash(const civic::Address& address, Depth depth) {
  std::string text;
  for (const civic::Field& field : address.fields()) {
    const civic::Element element = civic::element_of(field.name);
    if (!is_incidental(element) && !(depth == Depth::kHouse && is_part_of_a_house(element))) {
      text.append(field.name).append(1, '=').append(field.key).append(1, '\0');
    }
  }
  return std::hash<std::string>()(text);
}

}  // namespace

void AddressPoints::add(const civic::Address& address, Period period) {
  for (const Depth depth : {Depth::kHouse, Depth::kPart}) {
    const std::size_t hash = site_hash(address, depth);
    if (const auto known = periods_.find(hash);
        known == periods_.end() || known->second != period) {
      periods_.emplace(hash, period);
    }
  }
}

bool AddressPoints::has(const civic::Address& address, Period period) const {
  const auto [first, last] = periods_.equal_range(site_hash(address, Depth::kPart));
  return std::any_of(first, last, [&](const auto& point) {
    return point.second.effective <= period.effective && period.expire <= point.second.expire;
  });
}

}  // namespace waymark::gis
