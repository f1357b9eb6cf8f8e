#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace waymark::geo {

using Metres = double;
using SquareMetres = double;
using Degrees = double;

/// A place on the WGS 84 ellipsoid.
struct Position {
  Degrees lat = 0;
  Degrees lon = 0;

  bool operator==(const Position&) const = default;
};

/// Never crosses 180°: `west <= east`. Its border belongs to it.
struct Box {
  Degrees south = 0;
  Degrees west = 0;
  Degrees north = 0;
  Degrees east = 0;

  static Box at(Position p) { return {p.lat, p.lon, p.lat, p.lon}; }

  bool contains(Position p) const {
    return south <= p.lat && p.lat <= north && west <= p.lon && p.lon <= east;
  }

  bool meets(const Box& other) const {
    return south <= other.north && other.south <= north && west <= other.east && other.west <= east;
  }

  /// The least box that holds both.
  Box with(const Box& other) const {
    return {std::min(south, other.south), std::min(west, other.west), std::max(north, other.north),
            std::max(east, other.east)};
  }

  bool operator==(const Box&) const = default;
};

inline constexpr Box kWorld{-90, -180, 90, 180};

/// Closed: the last position repeats the first.
using Ring = std::vector<Position>;

struct Polygon {
  Ring exterior;
  std::vector<Ring> holes;

  bool operator==(const Polygon&) const = default;
};

/// Polygons in normal form: valid, with edges straight in latitude and longitude, cut at 180°,
/// one for each contiguous part, exteriors counter-clockwise and holes clockwise (RFC 5964).
using Area = std::vector<Polygon>;

/// The vertices of all rings, each closing one counted once.
std::size_t vertex_count(const Area& area);

/// The positions that GML lists for it: the vertices, and the first of each ring again.
std::size_t position_count(const Polygon& polygon);

Box box_of(const Ring& ring);

/// Counter-clockwise.
Ring ring_of(const Box& box);

/// In square degrees, and positive for a ring that runs counter-clockwise.
double signed_size(const Ring& ring);

}  // namespace waymark::geo
