#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/geo/area.hpp"

struct GEOSGeom_t;

/// GEOS, with longitude as x and a context for each thread. A geometry stays on its thread.
/// Any of these may throw `Failure`, which `attempt` turns into a result.
namespace waymark::geo::geos {

struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <typename Work>
auto attempt(Work work) -> Result<decltype(work())> {
  try {
    return work();
  } catch (const Failure& failure) {
    return fail("the geometry cannot be worked out: {}", failure.what());
  }
}

struct Destroy {
  void operator()(GEOSGeom_t* geometry) const;
};

using Geometry = std::unique_ptr<GEOSGeom_t, Destroy>;

Geometry from(const Polygon& polygon);
Geometry from(const Area& area);
Geometry from(const Box& box);

/// Its polygons in normal form. Lines and points are dropped.
Area to_area(const Geometry& geometry);

bool is_empty(const Geometry& geometry);
Box box_of(const Geometry& geometry);

/// Why and where it is invalid, or nothing.
std::string fault_in(const Geometry& geometry);

Geometry unite(std::vector<Geometry> parts);
Geometry unite(const Geometry& a, const Geometry& b);
Geometry intersect(const Geometry& a, const Geometry& b);
Geometry subtract(const Geometry& from, const Geometry& taken);
Geometry convex_hull(const std::vector<Position>& positions);

/// Everything within `margin`, where a degree of longitude counts as `squeeze` degrees.
Geometry buffer(const Geometry& geometry, Degrees margin, double squeeze);

/// Without what lies within `margin` of its border, in the plane. Corners stay corners.
Geometry shrunk(const Geometry& geometry, Degrees margin);

/// With fewer vertices and the same rings, each within `tolerance` of where it was.
Geometry simplified(const Geometry& geometry, Degrees tolerance);

/// The polygons of its part in `box`.
Geometry clipped(const Geometry& geometry, const Box& box);

Geometry copy_of(const Geometry& geometry);
double square_degrees(const Geometry& geometry);
Degrees perimeter(const Geometry& geometry);

/// Its polygons with the vertices that they have, so not in normal form if an edge is long.
std::vector<Polygon> polygons_of(const Geometry& geometry);

Geometry shifted_east(const Geometry& geometry, Degrees shift);

/// The faces into which rings, which may cross, divide the plane.
std::vector<Geometry> faces_of(const std::vector<const Ring*>& rings);

Position point_inside(const Geometry& polygon);
Degrees distance_to_border(const Geometry& polygon, Position from);

/// 1 if `p` is left of the line from `a` to `b`, -1 if right, 0 if on it. Never throws.
int orientation(Position a, Position b, Position p);

}  // namespace waymark::geo::geos
