#pragma once

#include <functional>
#include <span>
#include <vector>

#include "coverage/geo/geos.hpp"

/// Work on a large area, one square of the map at a time. These throw `geos::Failure`.
namespace waymark::geo {

/// `parts` has, for each of the areas, what lies in the tile and within the margin around it.
using VisitTile = std::function<void(const Box& tile, std::span<const geos::Geometry> parts)>;

/// Whether the parts in and around a box make any tile in that box worth a visit.
using WantsTiles = std::function<bool(const Box& around, std::span<const geos::Geometry> parts)>;

/// Visits the wanted squares of a fixed grid, whose `size` is a power of two. The margin stops at
/// 180°. The map is halved again and again, so no area is gone over once for each tile.
void for_each_tile(std::span<const Area* const> areas, Degrees size, Metres margin,
                   const WantsTiles& is_wanted, const VisitTile& visit);

/// No two places in a tile of this size are 80 km apart.
inline constexpr Degrees kSmallTile = 0.5;

/// The pieces of `polygon` in each tile. Tiles are small, unless there would be over 8,192.
Area tiles_of(const Polygon& polygon);

}  // namespace waymark::geo
