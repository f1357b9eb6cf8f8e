#pragma once

#include <fmt/core.h>

#include <string>

#include "coverage/geo/geodesy.hpp"

/// Locations and filters, written as a client would.
namespace waymark::presence::documents {

inline constexpr geo::Position kHome{.lat = 47, .lon = 11};

inline geo::Position north(geo::Metres distance) {
  return geo::destination(kHome, 0, distance);
}

inline std::string point(geo::Position at) {
  return fmt::format(
      "<gml:Point srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>{} {}</gml:pos>"
      "</gml:Point>",
      at.lat, at.lon);
}

inline std::string circle(geo::Position at, geo::Metres radius) {
  return fmt::format(
      "<gs:Circle srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>{} {}</gml:pos>"
      "<gs:radius uom='urn:ogc:def:uom:EPSG::9001'>{}</gs:radius></gs:Circle>",
      at.lat, at.lon, radius);
}

inline std::string address(std::string_view fields) {
  return fmt::format(
      "<civicAddress xmlns='urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr'>{}</civicAddress>",
      fields);
}

inline std::string geopriv(std::string_view location) {
  return fmt::format(
      "<gp:geopriv><gp:location-info>{}</gp:location-info><gp:usage-rules>"
      "<gp:retransmission-allowed>no</gp:retransmission-allowed></gp:usage-rules>"
      "</gp:geopriv>",
      location);
}

inline std::string presence_of(std::string_view holders) {
  return fmt::format(
      "<presence xmlns='urn:ietf:params:xml:ns:pidf' entity='pres:ann@example.com' "
      "xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10' xmlns:gml='http://www.opengis.net/gml' "
      "xmlns:gs='http://www.opengis.net/pidflo/1.0' "
      "xmlns:con='urn:ietf:params:xml:ns:geopriv:conf' "
      "xmlns:dm='urn:ietf:params:xml:ns:pidf:data-model' "
      "xmlns:dyn='urn:ietf:params:xml:ns:pidf:geopriv10:dynamic'>{}</presence>",
      holders);
}

inline std::string pidf(std::string_view location) {
  return presence_of("<tuple id='t'><status>" + geopriv(location) + "</status></tuple>");
}

/// It binds `c` to the civic namespace, and `d` and `old` to the two of speed.
inline std::string filter_set(std::string_view filters) {
  return fmt::format(
      "<filter-set xmlns='urn:ietf:params:xml:ns:simple-filter' "
      "xmlns:lf='urn:ietf:params:xml:ns:location-filter' xmlns:gml='http://www.opengis.net/gml' "
      "xmlns:gs='http://www.opengis.net/pidflo/1.0'><ns-bindings>"
      "<ns-binding prefix='c' urn='urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr'/>"
      "<ns-binding prefix='d' urn='urn:ietf:params:xml:ns:pidf:geopriv10:dynamic'/>"
      "<ns-binding prefix='old' urn='urn:ietf:params:xml:schema:pidf:dynamic'/>"
      "</ns-bindings>{}</filter-set>",
      filters);
}

inline std::string filter(std::string_view contents, std::string_view attributes = "id='f'") {
  return filter_set(fmt::format("<filter {}>{}</filter>", attributes, contents));
}

inline std::string trigger(std::string_view conditions) {
  return fmt::format("<trigger>{}</trigger>", conditions);
}

inline std::string moved(geo::Metres distance) {
  return trigger(fmt::format("<lf:moved>{}</lf:moved>", distance));
}

inline std::string crossing(std::string_view shape) {
  return fmt::format("<lf:enterOrExit>{}</lf:enterOrExit>", shape);
}

}  // namespace waymark::presence::documents
