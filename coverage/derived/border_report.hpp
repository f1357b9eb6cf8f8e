#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "coverage/catalog.hpp"

namespace waymark::derived {

/// A child may ask about this many boxes.
inline constexpr std::size_t kMaxVicinityBoxes = 2048;

/// What a node asks its parents about: a few round boxes that hold all its ground, and all that
/// decides whether a location beside it is in a gap. A small change of its ground seldom moves
/// them.
std::vector<geo::Box> vicinity_of(const Catalog& catalog, GapRules rules);

/// What to tell `child` about the boxes, but without its allowance and with every area whole. It is
/// quick, so that a parent can see whether the version has changed. `authority` names all that the
/// child's allowance is made from, besides the catalog.
BorderReport outline_report(const Catalog& catalog, const ServerName& child,
                            std::vector<geo::Box> asked, std::string_view authority, Timestamp now);

/// Cuts the neighbours of such a report off at its boxes.
Result<> cut_to_boxes(BorderReport& report);

}  // namespace waymark::derived
