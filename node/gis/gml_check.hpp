#pragma once

#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark::gis {

/// Refuses GML of which GDAL would lose or misplace ground without a word: a geometry with a part
/// that is only a link, a feature with a further geometry after its area or line, and features of
/// one type in different coordinate systems. `text` is UTF-8. An error does not name the file.
Result<> check_gml_geometries(std::string_view text);

}  // namespace waymark::gis
