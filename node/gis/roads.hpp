#pragma once

#include <vector>

#include "coverage/civic/address_book.hpp"
#include "node/gis/projection.hpp"

namespace waymark::gis {

/// Lays one side of a road along its lines. Where they do not join up, each gets its share of the
/// numbers by length, so that no house is put in a gap.
std::vector<civic::RoadSide> lay_along(const civic::RoadSide& side, const std::vector<Line>& lines);

}  // namespace waymark::gis
