#pragma once

#include <string>

#include "coverage/geo/area.hpp"

namespace waymark::geo {

enum class GeoJsonType {
  kSimplest,      // a Polygon where the area has exactly one, else a MultiPolygon
  kMultiPolygon,  // whatever the area has
};

/// Appends a GeoJSON geometry (RFC 7946) on one line. Longitude comes first, and each number has
/// the fewest digits that read back exactly.
void append_geojson(std::string& out, const Area& area, GeoJsonType type = GeoJsonType::kSimplest);

}  // namespace waymark::geo
