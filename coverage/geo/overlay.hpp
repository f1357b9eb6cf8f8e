#pragma once

#include <span>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

/// Set operations by GEOS, from normal form to normal form. Safe on any thread, and the same
/// input gives the same output.
namespace waymark::geo {

Result<Area> unite(std::span<const Area* const> areas);
Result<Area> intersect(const Area& a, const Area& b);
Result<Area> subtract(const Area& from, const Area& taken);

/// An area that holds `area` and everything within `margin` of it, and little more.
Result<Area> grow(const Area& area, Metres margin);

/// The convex hull, grown by `margin` so that one or two positions make an area too.
Result<Area> hull(std::span<const Position> positions, Metres margin);

/// Connected pieces that add up to exactly `polygon`, none with more than `max_vertices`.
Result<std::vector<Polygon>> cut_to_size(const Polygon& polygon, std::size_t max_vertices);

}  // namespace waymark::geo
