#pragma once

#include <vector>

#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// An area, less the holes that touch no other ring and enclose none. Borders that do not match
/// leave thousands of those, and GEOS goes over the whole exterior again for each.
struct LoneHoles {
  Area rest;
  std::vector<std::vector<const Ring*>> holes;  // for each polygon; they point into the original
};

/// `area` need not be valid, but its rings must be closed. A hole that is hard to judge stays.
LoneHoles lone_holes_of(const Area& area);

}  // namespace waymark::geo
