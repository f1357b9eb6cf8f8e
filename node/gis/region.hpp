#pragma once

#include <string>
#include <vector>

#include "coverage/civic/address.hpp"
#include "coverage/geo/area.hpp"
#include "node/gis/import.hpp"

namespace waymark::gis {

/// The features of a GIS file, taken as one piece of ground.
struct Region {
  geo::Area area;  // never empty
  std::size_t features = 0;
  std::vector<civic::Address> civic;  // each distinct address that a pattern gave
  std::vector<std::string> notes;     // what was assumed, repaired or left aside
};

/// Adds up the polygons of one layer, or of those that `options` names. `civic` holds patterns such
/// as `country=US,A1={STATE}`. A blank field is an error, since leaving its element out would make
/// the address stand for far more. An error names the file.
Result<Region> read_region(const SourceOptions& options, const std::vector<std::string>& civic);

}  // namespace waymark::gis
