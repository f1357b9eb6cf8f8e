#include "coverage/geo/geodesy.hpp"

#include <boost/geometry/core/radius.hpp>
#include <boost/geometry/formulas/vincenty_direct.hpp>
#include <boost/geometry/formulas/vincenty_inverse.hpp>
#include <boost/geometry/srs/spheroid.hpp>
#include <boost/math/tools/minima.hpp>
#include <tuple>

#include "coverage/geo/ellipsoid.hpp"

namespace waymark::geo {
namespace {

namespace formula = boost::geometry::formula;

boost::geometry::srs::spheroid<double> wgs84() {
  return {kEquatorRadius, kPoleRadius};
}

Course vincenty(Position from, Position to) {
  const auto line = formula::vincenty_inverse<double, true, true>::apply(
      0.0, radians(from.lat), radians(wrapped(to.lon - from.lon)), radians(to.lat), wgs84());
  return {line.distance, degrees(line.azimuth)};
}

bool nearly_opposite(Position a, Position b) {
  return std::abs(a.lat + b.lat) < 2 && (up_at(a) + up_at(b)).length() < radians(2);
}

/// Vincenty's iteration fails near the antipode, so this looks for the best stop halfway there.
Course course_to_far_side(Position from, Position to) {
  constexpr Metres kLeg = 10'000'000;
  constexpr int kBits = 24;
  const auto length_by = [&](Degrees bearing) {
    return kLeg + vincenty(destination(from, bearing, kLeg), to).length;
  };
  // The shortest line leaves towards the side, east or west, on which the goal lies, and towards
  // the nearer pole or away from it. Each of those quarters has one minimum at most.
  const Degrees side = wrapped(to.lon - from.lon) < 0 ? -180 : 0;
  const auto first = boost::math::tools::brent_find_minima(length_by, side, side + 90, kBits);
  const auto second =
      boost::math::tools::brent_find_minima(length_by, side + 90, side + 180, kBits);
  const auto [bearing, length] = first.second <= second.second ? first : second;
  return {length, bearing};
}

/// The integral of the upward vector over the area on the left of a ring, doubled.
Vector moment_of(const Ring& ring) {
  const Vector origin = up_at(ring.front());  // measuring from here keeps small rings precise
  Vector sum;
  Vector a = origin;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const Vector b = up_at(ring[i]);
    const Vector normal = a.cross(b - a);
    const double sine = normal.length();
    const double excess = sine < 1e-3 ? sine * sine / 6 : std::atan2(sine, a.dot(b)) / sine - 1;
    sum = sum + (a - origin).cross(b - origin) + normal * excess;
    a = b;
  }
  return sum;
}

}  // namespace

Course course(Position from, Position to) {
  return nearly_opposite(from, to) ? course_to_far_side(from, to) : vincenty(from, to);
}

Metres distance(Position a, Position b) {
  const Vector from = in_space(a);
  const Vector to = in_space(b);
  return (to - from).length() <= kShortChord ? arc_between(from, to) : course(a, b).length;
}

Position halfway(Position a, Position b) {
  // One order, so that both neighbours of an edge get the same bits.
  if (std::tie(b.lon, b.lat) < std::tie(a.lon, a.lat)) {
    std::swap(a, b);
  }
  const Vector from = in_space(a);
  const Vector to = in_space(b);
  if ((to - from).length() > kShortChord / 4) {
    const Course line = course(a, b);
    return destination(a, line.bearing, line.length / 2);
  }
  // The middle of the chord, lifted straight up to the surface.
  const auto upwards = [](Vector at) { return Vector{at.x, at.y, at.z / (1 - kEccentricity2)}; };
  const Vector middle = (from + to) * 0.5;
  const Metres depth = (to - from).dot(to - from) / (8 * kEquatorRadius);
  return position_under(upwards(middle + upwards(middle) * (depth / kEquatorRadius)));
}

Position destination(Position from, Degrees bearing, Metres length) {
  if (length == 0) {
    return from;
  }
  const auto end = formula::vincenty_direct<double>::apply(0.0, radians(from.lat), length,
                                                           radians(wrapped(bearing)), wgs84());
  return {std::clamp(degrees(end.lat2), -90.0, 90.0), wrapped(from.lon + degrees(end.lon2))};
}

SquareMetres square_metres(const Area& area) {
  SquareMetres sum = 0;
  for (const Polygon& polygon : area) {
    sum += area_under(&polygon.exterior.front(), &polygon.exterior.back());
    for (const Ring& hole : polygon.holes) {
      sum += area_under(&hole.front(), &hole.back());
    }
  }
  return std::max(sum, 0.0);
}

Position centroid(const Area& area) {
  Vector sum;
  for (const Polygon& polygon : area) {
    sum = sum + moment_of(polygon.exterior);
    for (const Ring& hole : polygon.holes) {
      sum = sum + moment_of(hole);
    }
  }
  return position_under(sum);
}

std::size_t boxes_around(Position centre, Metres radius, std::array<Box, 2>& boxes) {
  const Degrees height = degrees(radius / kLeastCurveRadius);
  const Degrees furthest = std::abs(centre.lat) + height;
  Degrees width = 180;
  if (furthest < 90) {
    width = radius == 0 ? 0 : degrees(radius / (kEquatorRadius * std::cos(radians(furthest))));
  }
  const Degrees south = std::max(centre.lat - height, -90.0);
  const Degrees north = std::min(centre.lat + height, 90.0);
  const Degrees west = centre.lon - width;
  const Degrees east = centre.lon + width;
  if (width >= 180) {
    boxes[0] = {south, -180, north, 180};
    return 1;
  }
  if (west > -180 && east < 180) {
    boxes[0] = {south, west, north, east};
    return 1;
  }
  boxes[0] = {south, west <= -180 ? west + 360 : west, north, 180};
  boxes[1] = {south, -180, north, west <= -180 ? east : east - 360};
  return 2;
}

std::vector<Box> boxes_around(const Box& box, Metres margin) {
  const Degrees up = degrees(margin / kLeastCurveRadius);
  const Degrees south = std::max(box.south - up, -90.0);
  const Degrees north = std::min(box.north + up, 90.0);
  const Degrees across = up / std::max(std::cos(radians(std::max(-south, north))), 1e-9);
  const Degrees west = box.west - across;
  const Degrees east = box.east + across;
  if (east - west >= 360) {
    return {{south, -180, north, 180}};
  }
  std::vector<Box> boxes{{south, std::max(west, -180.0), north, std::min(east, 180.0)}};
  if (west < -180) {
    boxes.push_back({south, west + 360, north, 180});
  } else if (east > 180) {
    boxes.push_back({south, -180, north, east - 360});
  }
  return boxes;
}

std::vector<Box> boxes_around(Position centre, Metres radius) {
  std::array<Box, 2> boxes;
  const std::size_t count = boxes_around(centre, radius, boxes);
  return {boxes.data(), boxes.data() + count};
}

}  // namespace waymark::geo
