#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "coverage/geo/normalise.hpp"

/// Brings one ring from the globe onto the plane of latitude and longitude.
namespace waymark::geo {

/// At most how far the shortest line and the straight one between two vertices are apart, taking
/// the short way round. A part of an edge never bows more than the whole.
Metres bow(Position a, Position b);

/// Extends a line in the plane to `to`, with as many vertices as normal form needs.
void append_straight(Ring& ring, Position to);

/// The box in normal form.
Ring straight_ring(const Box& box);

/// Some 10 m more than `box`, so that a single position makes an area too.
Area patch_over(const Box& box);

enum class Turn { kLeft, kRight };

/// Reverses a simple ring unless it turns that way. Its first vertex stays first.
void orient(Ring& ring, Turn turn);

struct FlatRing {
  /// Closed and subdivided. Where the ring crosses 180°, this goes round by the edge of the map
  /// and a pole, so that it winds round exactly what the ring encloses.
  Ring ring;
  bool crosses_180 = false;
};

/// Takes the vertices that it adds from `allowance`. Gives nothing if that runs out.
std::optional<FlatRing> flatten(Ring ring, Edges edges, std::size_t& allowance);

std::string describe_fault(std::string_view what, Position where);

}  // namespace waymark::geo
