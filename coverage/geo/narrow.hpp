#pragma once

#include <span>

#include "coverage/geo/indexed_area.hpp"

namespace waymark::geo {

/// `is_narrow` may be false where the widest circle falls short by this share of its width.
inline constexpr double kNarrowTolerance = 0.01;

/// Whether every circle `width` across that holds `position` meets one of the areas. That is so on
/// a river and in a small hole, and not on the open sea. Only areas within `width` of it matter.
bool is_narrow(Position position, std::span<const IndexedArea* const> areas, Metres width);

}  // namespace waymark::geo
