#include "node/cli/location.hpp"

#include <algorithm>
#include <cmath>

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"

namespace waymark::cli {

Result<geo::Position> parse_position(std::string_view text) {
  const auto degrees = [](std::string_view part) {
    return gis::parse_coordinate(trim(part), gis::Unit::kDegrees).value_or(std::nullopt);
  };
  const std::size_t comma = text.find(',');
  const auto lat = degrees(text.substr(0, comma));
  const auto lon = degrees(text.substr(comma + 1));
  if (std::ranges::count(text, ',') != 1 || !lat || !lon || std::abs(*lat) > 90 ||
      std::abs(*lon) > 180) {
    return fail("'{}' is not LATITUDE,LONGITUDE in degrees, such as 37.54,-77.44", excerpt(text));
  }
  return geo::Position{*lat, *lon};
}

Result<geo::Metres> parse_metres(std::string_view text) {
  const auto metres = gis::parse_coordinate(text, gis::Unit::kOther).value_or(std::nullopt);
  if (!metres || *metres < 0) {
    return fail("'{}' is not a distance in metres, such as 500", excerpt(text));
  }
  return *metres;
}

}  // namespace waymark::cli
