#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <string>

/// LoST written by hand.
namespace waymark::lost::testing {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

inline std::string message(std::string_view root, std::string_view content,
                           std::string_view attributes = "") {
  return fmt::format(
      "<{0} xmlns='urn:ietf:params:xml:ns:lost1' xmlns:slb='urn:ietf:params:xml:ns:lost1:slb'"
      " xmlns:gml='http://www.opengis.net/gml' xmlns:x='urn:example:x' {2}>{1}</{0}>",
      root, content, attributes);
}

/// A square whose corner is at 0, 0.
inline std::string square(double degrees) {
  return fmt::format(
      "<gml:Polygon srsName='urn:ogc:def:crs:EPSG::4326'><gml:exterior><gml:LinearRing>"
      "<gml:posList>0 0 0 {0} {0} {0} {0} 0 0 0</gml:posList>"
      "</gml:LinearRing></gml:exterior></gml:Polygon>",
      degrees);
}

inline std::string mapping(std::string_view uri, std::string_view expires = "NO-CACHE") {
  return fmt::format(
      "<mapping source='a.example' sourceId='1' lastUpdated='2029-01-01T00:00:00Z' expires='{}'>"
      "<service>urn:service:sos</service><serviceBoundary profile='geodetic-2d'>{}"
      "</serviceBoundary><uri>{}</uri></mapping>",
      expires, square(1), uri);
}

}  // namespace waymark::lost::testing
