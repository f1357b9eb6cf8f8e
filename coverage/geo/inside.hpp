#pragma once

#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// A position that `area` holds, unlike its centroid. `area` must not be empty.
Position position_in(const Area& area);

}  // namespace waymark::geo
