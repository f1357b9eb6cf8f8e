#include <array>
#include <charconv>

#include "coverage/xml/gml.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::xml {
namespace {

void append_position(std::string& out, geo::Position position) {
  std::array<char, 64> text{};
  char* end = std::to_chars(text.data(), text.data() + 30, position.lat).ptr;
  *end++ = ' ';
  end = std::to_chars(end, text.data() + text.size(), position.lon).ptr;
  out.append(text.data(), end);
}

void append_start(std::string& out, std::string_view name) {
  out.append("<gml:").append(name).append(" xmlns:gml=\"").append(ns::kGml);
  out += "\" srsName=\"urn:ogc:def:crs:EPSG::4326\">";
}

void append_ring(std::string& out, std::string_view role, const geo::Ring& ring) {
  out.append("<gml:").append(role).append("><gml:LinearRing><gml:posList>");
  for (const geo::Position& position : ring) {
    out += &position == ring.data() ? "" : " ";
    append_position(out, position);
  }
  out.append("</gml:posList></gml:LinearRing></gml:").append(role).append(">");
}

}  // namespace

void append_point(std::string& out, geo::Position position) {
  append_start(out, "Point");
  out += "<gml:pos>";
  append_position(out, position);
  out += "</gml:pos></gml:Point>";
}

void append_polygons(std::string& out, const geo::Area& area) {
  for (const geo::Polygon& polygon : area) {
    append_start(out, "Polygon");
    append_ring(out, "exterior", polygon.exterior);
    for (const geo::Ring& hole : polygon.holes) {
      append_ring(out, "interior", hole);
    }
    out += "</gml:Polygon>";
  }
}

}  // namespace waymark::xml
