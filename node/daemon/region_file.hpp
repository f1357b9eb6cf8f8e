#pragma once

#include <filesystem>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::daemon {

/// All the polygons of a GeoJSON file in WGS 84, added up.
Result<geo::Area> read_region(const std::filesystem::path& file);

}  // namespace waymark::daemon
