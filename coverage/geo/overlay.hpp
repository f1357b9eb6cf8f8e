#pragma once

#include <span>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/geo/indexed_area.hpp"

/// Set operations by GEOS, from normal form to normal form. Safe on any thread, and the same
/// input gives the same output.
namespace waymark::geo {

Result<Area> unite(std::span<const Area* const> areas);
Result<Area> intersect(const Area& a, const Area& b);
Result<Area> subtract(const Area& from, const Area& taken);

/// The part of `area` that is in `within`, unless that is null, and in none of `without`. It is
/// `area` itself if nothing is lost, and null if nothing is left.
Result<AreaPtr> cut(const AreaPtr& area, const AreaPtr& within,
                    std::span<const AreaPtr> without = {});

/// All that lies in any of the boxes.
Result<Area> area_of_boxes(std::span<const Box> boxes);

/// `area` less a strip of some 10 cm, so that what is cut to it lies in `area` despite rounding.
Result<Area> inset(const Area& area);

/// An area that holds `area` and everything within `margin` of it, and little more.
Result<Area> grow(const Area& area, Metres margin);

/// The convex hull, grown by `margin` so that one or two positions make an area too.
Result<Area> hull(std::span<const Position> positions, Metres margin);

/// Connected pieces that add up to exactly `polygon`, none with more than `max_positions`.
Result<std::vector<Polygon>> cut_to_size(const Polygon& polygon, std::size_t max_positions);

/// The pieces of `polygon` on either side of a line that has half its vertices on each.
Result<Area> halved(const Polygon& polygon);

}  // namespace waymark::geo
