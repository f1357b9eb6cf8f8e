#include "node/gis/address_points.hpp"

#include <algorithm>
#include <array>

namespace waymark::gis {
namespace {

/// These describe a site, and do not tell it from another.
constexpr auto kIncidental = std::to_array<std::string_view>({"LOC", "PLC"});
constexpr auto kPartsOfAHouse =
    std::to_array<std::string_view>({"LMK", "BLD", "FLR", "UNIT", "ROOM", "SEAT"});

enum class Depth { kHouse, kPart };

std::size_t site_hash(const civic::Address& address, Depth depth) {
  std::string text;
  for (const civic::Field& field : address.fields()) {
    const auto is_among = [&](const auto& names) {
      return std::ranges::count(names, field.name) > 0;
    };
    if (!is_among(kIncidental) && !(depth == Depth::kHouse && is_among(kPartsOfAHouse))) {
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
