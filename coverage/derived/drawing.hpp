#pragma once

#include <memory>
#include <vector>

#include "coverage/derived/gap_fill.hpp"
#include "coverage/geo/indexed_area.hpp"

namespace waymark::derived {

/// One polygon that may be sent as a service list boundary.
struct Drawing {
  geo::AreaPtr area;  // the locations that it is sent for; its key is the `serviceListKey`

  /// What is sent in place of `area`, where that has too many vertices. See `geo::Redrawn`.
  std::shared_ptr<const geo::Area> redrawn;

  /// Whether it may be sent together with one from across 180°.
  bool takes_half_the_budget = false;

  const geo::Area& polygons() const { return redrawn ? *redrawn : area->polygons(); }
};

/// All drawings of one connected area, each of `max_positions` at most: the whole, redrawn inside
/// if need be, and small pieces that add up to it exactly. The pieces serve those whom the whole
/// leaves out, and those far from a change that withdraws the whole. Throws `geos::Failure`.
std::vector<Drawing> drawings_of(geo::Polygon polygon, std::size_t max_positions);

/// Starts each ring at its least vertex and sorts the holes, so that a polygon keeps its key when
/// an overlay comes out in another order for a change far away.
void put_in_order(geo::Polygon& polygon);

}  // namespace waymark::derived
