#pragma once

#include <string>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// How the line between two vertices is meant.
enum class Edges {
  kShortest,  // GML (RFC 5491)
  kStraight,  // straight in latitude and longitude, as in a GIS file
};

struct Normalised {
  Area area;           // empty where the polygons enclose nothing
  std::string repair;  // what was invalid and where; empty if nothing was
};

/// Brings anyone's polygons into normal form, keeping all their area: closes and turns rings,
/// subdivides long edges until both readings agree within 1 m, cuts at 180°, closes rings around a
/// pole, repairs, and adds up overlapping polygons. An area already in normal form comes back
/// unchanged under either reading. Fails for coordinates out of range, and where the work or the
/// result would be out of all proportion to the input.
Result<Normalised> normalise(std::vector<Polygon> polygons, Edges edges);

}  // namespace waymark::geo
