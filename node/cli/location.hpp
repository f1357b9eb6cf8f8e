#pragma once

#include <string_view>

#include "coverage/geo/area.hpp"
#include "node/lost/question.hpp"

namespace waymark::cli {

using lost::Location;

/// Reads `LAT,LON`.
Result<geo::Position> parse_position(std::string_view text);

Result<geo::Metres> parse_metres(std::string_view text);

}  // namespace waymark::cli
