#pragma once

#include <cmath>
#include <numbers>

#include "coverage/geo/area.hpp"

/// WGS 84, and the arithmetic on it that the rest of this folder shares.
namespace waymark::geo {

inline constexpr Metres kEquatorRadius = 6378137;
inline constexpr double kFlattening = 1 / 298.257223563;
inline constexpr Metres kPoleRadius = kEquatorRadius * (1 - kFlattening);
inline constexpr double kEccentricity2 = kFlattening * (2 - kFlattening);

/// The surface curves most along a meridian at the equator, and least at a pole.
inline constexpr Metres kLeastCurveRadius = kEquatorRadius * (1 - kEccentricity2);
inline constexpr Metres kGreatestCurveRadius = kEquatorRadius / (1 - kFlattening);

inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;

constexpr double radians(Degrees angle) {
  return angle * kRadiansPerDegree;
}
constexpr Degrees degrees(double angle) {
  return angle / kRadiansPerDegree;
}

/// The same longitude, or difference of longitudes, from -180 to 180.
inline Degrees wrapped(Degrees lon) {
  return std::abs(lon) <= 180 ? lon : std::remainder(lon, 360.0);
}

/// From the centre of the earth, with `z` towards the north pole.
struct Vector {
  double x = 0;
  double y = 0;
  double z = 0;

  Vector operator+(Vector v) const { return {x + v.x, y + v.y, z + v.z}; }
  Vector operator-(Vector v) const { return {x - v.x, y - v.y, z - v.z}; }
  Vector operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
  double dot(Vector v) const { return x * v.x + y * v.y + z * v.z; }
  Vector cross(Vector v) const { return {y * v.z - z * v.y, z * v.x - x * v.z, x * v.y - y * v.x}; }
  double length() const { return std::sqrt(dot(*this)); }
};

/// The unit vector that points straight up at a position.
inline Vector up_at(Position p) {
  const double lat = radians(p.lat);
  const double lon = radians(p.lon);
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

/// The position at which `up`, of any length, points straight up.
inline Position position_under(Vector up) {
  return {degrees(std::atan2(up.z, std::sqrt(up.x * up.x + up.y * up.y))),
          degrees(std::atan2(up.y, up.x))};
}

/// Where a position is in space, in metres.
inline Vector in_space(Position p) {
  const Vector up = up_at(p);
  const Metres radius = kEquatorRadius / std::sqrt(1 - kEccentricity2 * up.z * up.z);
  return Vector{up.x, up.y, up.z * (1 - kEccentricity2)} * radius;
}

/// Up to this chord, `arc_between` is right to a millimetre.
inline constexpr Metres kShortChord = 400'000;

/// The length of the shortest line between two nearby points of the surface: their chord, bent as
/// the surface is in its middle.
inline Metres arc_between(Vector a, Vector b) {
  constexpr double kStretch = 1 / (1 - kEccentricity2);
  const Vector chord = b - a;
  const double chord2 = chord.dot(chord);
  if (chord2 == 0) {
    return 0;
  }
  const Vector middle = a + b;
  const double across2 = middle.x * middle.x + middle.y * middle.y;
  const double along2 = middle.z * middle.z * kStretch;
  const double bend = chord2 + (kStretch - 1) * chord.z * chord.z;
  const double angle2 = bend * bend * (across2 + along2) /
                        (chord2 * (across2 + along2 * kStretch) * kEquatorRadius * kEquatorRadius);
  return std::sqrt(chord2) * (1 + angle2 * (1.0 / 24 + angle2 * 3 / 640));
}

/// The area between the equator and a parallel, for each degree of longitude.
inline SquareMetres zone_below(Degrees lat) {
  const double sine = std::sin(radians(lat));
  const double u = kEccentricity2 * sine * sine;
  const double series = 1 + u * (2.0 / 3 + u * (3.0 / 5 + u * (4.0 / 7 + u * 5 / 9)));
  return kPoleRadius * kPoleRadius * kRadiansPerDegree * sine * series;
}

/// The area between the equator and the edges from `first` to `last`, positive where they run west
/// in the north. Over a ring it adds up to the area on its left.
inline SquareMetres area_under(const Position* first, const Position* last) {
  SquareMetres sum = 0;
  SquareMetres before = zone_below(first->lat);
  for (const Position* p = first; p != last; ++p) {
    const SquareMetres after = zone_below(p[1].lat);
    sum += (p[0].lon - p[1].lon) * (before + 4 * zone_below((p[0].lat + p[1].lat) / 2) + after);
    before = after;
  }
  return sum / 6;  // Simpson's rule
}

}  // namespace waymark::geo
