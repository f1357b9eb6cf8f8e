#pragma once

#include "node/gis/json_outline.hpp"
#include "node/gis/text_file.hpp"

namespace waymark::gis {

/// Reads the rest of a GeoJSON file, of which `start` is already read, and refuses a position that
/// is null, too short or at the wrong depth. GDAL drops the polygon or hole around one silently.
Result<JsonOutline> scan_json(TextFile& file, std::string start);

}  // namespace waymark::gis
