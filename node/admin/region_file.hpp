#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::admin {

/// All the polygons of a GeoJSON object or file in WGS 84, added up.
Result<geo::Area> region_of(const nlohmann::json& object);
Result<geo::Area> read_region(const std::filesystem::path& file);

}  // namespace waymark::admin
