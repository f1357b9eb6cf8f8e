#pragma once

#include <array>
#include <vector>

#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// The length of the shortest line on the ellipsoid.
Metres distance(Position a, Position b);

/// The shortest line from one place to another, and the bearing at which it starts.
struct Course {
  Metres length = 0;
  Degrees bearing = 0;
};

Course course(Position from, Position to);

/// Halfway along the shortest line.
Position halfway(Position a, Position b);

/// Where one arrives after `length` along the shortest line that starts at `bearing`.
Position destination(Position from, Degrees bearing, Metres length);

SquareMetres square_metres(const Area& area);

/// The centre of gravity, brought up to the surface.
Position centroid(const Area& area);

/// One box, or two across 180°, that hold everything within `radius` of `centre`.
std::vector<Box> boxes_around(Position centre, Metres radius);

/// One box, or two across 180°, that hold everything within `margin` of `box`.
std::vector<Box> boxes_around(const Box& box, Metres margin);

/// `boxes_around` a centre, without allocating. Returns how many of `boxes` it filled.
std::size_t boxes_around(Position centre, Metres radius, std::array<Box, 2>& boxes);

}  // namespace waymark::geo
