#pragma once

#include <span>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::derived {

/// A connected area that no border crosses.
struct Face {
  geo::Polygon polygon;  // in normal form
  geo::Position inside;
};

/// What the borders of `areas`, drawn on one map, enclose: inside each face, every position is in
/// the same ones of them, or in none. Unlike repeated overlays, this costs about as much for many
/// areas with a common coast as for one. Faces nowhere 2 mm wide are left out.
Result<std::vector<Face>> faces_of(std::span<const geo::Area* const> areas);

}  // namespace waymark::derived
