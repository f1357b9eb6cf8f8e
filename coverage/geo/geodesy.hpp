#pragma once

#include <vector>

#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// The length of the shortest line on the ellipsoid.
Metres distance(Position a, Position b);

/// Where one arrives after `length` along the shortest line that starts at `bearing`.
Position destination(Position from, Degrees bearing, Metres length);

SquareMetres square_metres(const Area& area);

/// One box, or two across 180°, that hold everything within `radius` of `centre`.
std::vector<Box> boxes_around(Position centre, Metres radius);

}  // namespace waymark::geo
