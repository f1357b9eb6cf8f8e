#pragma once

#include <optional>

#include "coverage/geo/edge_index.hpp"

/// How two areas in normal form lie to each other, from only the edges where they come close.
namespace waymark::geo {

/// Whether they share some area, and not just a border.
bool share_area(const EdgeIndex& a, const EdgeIndex& b);

/// Whether no part of `a` is outside `b`.
bool lies_within(const EdgeIndex& a, const EdgeIndex& b);

/// The area that they share. Where that is none, rounding may leave a trace.
SquareMetres shared_area(const EdgeIndex& a, const EdgeIndex& b);

/// The least distance to a border, from a position or a border that does not cross it.
/// Nothing if it exceeds `limit`.
std::optional<Metres> gap_between(Position position, const EdgeIndex& area, Metres limit);
std::optional<Metres> gap_between(const EdgeIndex& a, const EdgeIndex& b, Metres limit);

}  // namespace waymark::geo
