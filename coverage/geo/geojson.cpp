#include "coverage/geo/geojson.hpp"

#include <charconv>

namespace waymark::geo {
namespace {

void append_json_number(std::string& out, double value) {
  char digits[32];
  out.append(digits, std::to_chars(std::begin(digits), std::end(digits), value).ptr);
}

void append_json_ring(std::string& out, const Ring& ring) {
  out += '[';
  for (const Position& vertex : ring) {
    out += &vertex == ring.data() ? "[" : ",[";
    append_json_number(out, vertex.lon);
    out += ',';
    append_json_number(out, vertex.lat);
    out += ']';
  }
  out += ']';
}

}  // namespace

void append_geojson(std::string& out, const Area& area, GeoJsonType type) {
  const bool is_single = type == GeoJsonType::kSimplest && area.size() == 1;
  out += is_single ? R"({"type":"Polygon","coordinates":)"
                   : R"({"type":"MultiPolygon","coordinates":[)";
  for (const Polygon& polygon : area) {
    out += &polygon == area.data() ? "[" : ",[";
    append_json_ring(out, polygon.exterior);
    for (const Ring& hole : polygon.holes) {
      out += ',';
      append_json_ring(out, hole);
    }
    out += ']';
  }
  out += is_single ? "}" : "]}";
}

}  // namespace waymark::geo
