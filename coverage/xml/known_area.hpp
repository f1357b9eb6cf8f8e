#pragma once

#include <string_view>

#include "coverage/geo/indexed_area.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::xml {

/// The area of a `<mapping>` that `read_mapping` has read before, and found to have this `key`.
/// It spares the checks and repairs, which are most of the work. Null unless the polygons have that
/// key just as they are written.
geo::AreaPtr read_known_area(Element mapping, std::string_view key);

}  // namespace waymark::xml
