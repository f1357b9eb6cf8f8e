#pragma once

#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::geo {

struct Redrawn {
  /// Not in normal form: its edges may be so long that the straight line on the map and the
  /// shortest line on the globe differ. Both lie inside the original.
  Polygon polygon;

  /// What lies inside it under both readings, in normal form.
  Area certain;
};

/// Polygons that lie inside `original` and hold most of it, each with `max_positions` at most.
/// There are several where it has narrow necks, or more holes than one could go round.
Result<std::vector<Redrawn>> redraw_inside(const Polygon& original, std::size_t max_positions);

}  // namespace waymark::geo
