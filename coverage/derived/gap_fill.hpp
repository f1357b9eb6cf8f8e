#pragma once

#include <vector>

#include "coverage/derived/memo.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::derived {

/// Areas that do not overlap, each of which is to take in the gaps that lie nearest to it.
struct GapFill {
  std::vector<geo::Area> areas;
  std::vector<const geo::Area*> others;  // covered as well, but by none of `areas`; may overlap
  std::vector<geo::Box> known;           // beyond these, nobody knows what is uncovered
  geo::Metres width = 0;                 // see `geo::is_narrow`
};

/// For each tile, what it adds to each of the areas.
using TileFills = SharedMemo<std::vector<geo::Area>>;

struct Filled {
  std::vector<geo::Area> areas;
  std::vector<TileFills::Ptr> tiles;  // while these are held, a change redoes only its own tiles
};

/// Each area with its gaps. All that is added is narrow, and nearer to that area than to any other
/// covered ground. To be sure of that, it leaves out gaps that are nearly too wide, gaps near other
/// ground, and gaps near 180° or a pole. Throws `geos::Failure`, also when cancelled.
Filled fill_gaps(GapFill job, TileFills& memo, const Cancelled& cancelled);

}  // namespace waymark::derived
