#pragma once

#include <optional>
#include <string_view>

#include "coverage/civic/address.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::cli {

/// A location from the command line: a point, a circle or an address, or none.
struct Location {
  std::optional<geo::Position> position;
  std::optional<geo::Metres> radius;
  std::optional<civic::Address> address;

  bool empty() const { return !position && !address; }
};

/// Reads `LAT,LON`.
Result<geo::Position> parse_position(std::string_view text);

Result<geo::Metres> parse_metres(std::string_view text);

}  // namespace waymark::cli
