#include "coverage/geo/geos.hpp"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include "coverage/geo/edge_index.hpp"
#include "coverage/geo/lone_holes.hpp"
#include "coverage/geo/rings.hpp"

namespace waymark::geo::geos {
namespace {

class ThreadHandle {
 public:
  ThreadHandle() : handle_(GEOS_init_r()) {
    GEOSContext_setErrorMessageHandler_r(
        handle_, [](const char* text, void* error) { *static_cast<std::string*>(error) = text; },
        &error_);
  }

  ThreadHandle(const ThreadHandle&) = delete;
  ThreadHandle& operator=(const ThreadHandle&) = delete;
  ~ThreadHandle() { GEOS_finish_r(handle_); }

  GEOSContextHandle_t handle() const { return handle_; }
  const std::string& error() const { return error_; }

 private:
  GEOSContextHandle_t handle_;
  std::string error_;
};

ThreadHandle& context() {
  thread_local ThreadHandle instance;
  return instance;
}

GEOSContextHandle_t handle() {
  return context().handle();
}

void require(bool succeeded) {
  if (!succeeded) {
    throw Failure(context().error());
  }
}

Geometry own(GEOSGeometry* geometry) {
  require(geometry != nullptr);
  return Geometry(geometry);
}

/// A line or a ring, by `create`, which takes over the sequence even when it fails.
Geometry line_of(const std::vector<Position>& positions,
                 GEOSGeometry* (*create)(GEOSContextHandle_t, GEOSCoordSequence*)) {
  std::vector<double> numbers;
  numbers.reserve(2 * positions.size());
  for (const Position position : positions) {
    numbers.push_back(position.lon);
    numbers.push_back(position.lat);
  }
  GEOSCoordSequence* sequence = GEOSCoordSeq_copyFromBuffer_r(
      handle(), numbers.data(), static_cast<unsigned>(positions.size()), 0, 0);
  require(sequence != nullptr);
  return own(create(handle(), sequence));
}

std::vector<GEOSGeometry*> release(std::vector<Geometry>& geometries) {
  std::vector<GEOSGeometry*> released;
  released.reserve(geometries.size());
  for (Geometry& geometry : geometries) {
    released.push_back(geometry.release());
  }
  return released;
}

Geometry collect(int type, std::vector<Geometry> parts) {
  std::vector<GEOSGeometry*> released = release(parts);
  return own(GEOSGeom_createCollection_r(handle(), type, released.data(),
                                         static_cast<unsigned>(released.size())));
}

enum class LongEdges { kSubdivided, kKept };

Ring read_ring(const GEOSGeometry* line, Turn turn, LongEdges edges) {
  const GEOSCoordSequence* sequence = GEOSGeom_getCoordSeq_r(handle(), line);
  unsigned size = 0;
  require(sequence != nullptr && GEOSCoordSeq_getSize_r(handle(), sequence, &size) != 0);
  std::vector<double> numbers(2 * std::size_t{size});
  require(GEOSCoordSeq_copyToBuffer_r(handle(), sequence, numbers.data(), 0, 0) != 0);
  Ring ring;
  ring.reserve(size);
  for (std::size_t i = 0; i < numbers.size(); i += 2) {
    if (edges == LongEdges::kKept) {
      ring.push_back({numbers[i + 1], numbers[i]});
    } else {
      append_straight(ring, {numbers[i + 1], numbers[i]});
    }
  }
  orient(ring, turn);
  return ring;
}

void append_polygons(Area& area, const GEOSGeometry* geometry,
                     LongEdges edges = LongEdges::kSubdivided) {
  const int type = GEOSGeomTypeId_r(handle(), geometry);
  if (type == GEOS_MULTIPOLYGON || type == GEOS_GEOMETRYCOLLECTION) {
    for (int i = 0; i < GEOSGetNumGeometries_r(handle(), geometry); ++i) {
      append_polygons(area, GEOSGetGeometryN_r(handle(), geometry, i), edges);
    }
  } else if (type == GEOS_POLYGON && GEOSisEmpty_r(handle(), geometry) == 0) {
    Polygon& polygon = area.emplace_back();
    polygon.exterior = read_ring(GEOSGetExteriorRing_r(handle(), geometry), Turn::kLeft, edges);
    for (int i = 0; i < GEOSGetNumInteriorRings_r(handle(), geometry); ++i) {
      polygon.holes.push_back(
          read_ring(GEOSGetInteriorRingN_r(handle(), geometry, i), Turn::kRight, edges));
    }
  }
}

/// With each longitude multiplied and then shifted. Rounding may leave it invalid.
Geometry stretched(const Geometry& geometry, double factor, Degrees shift) {
  std::pair<double, Degrees> change(factor, shift);
  const auto apply = [](double* x, double*, void* data) {
    const auto* by = static_cast<const std::pair<double, Degrees>*>(data);
    *x = *x * by->first + by->second;
    return 1;
  };
  return own(GEOSGeom_transformXY_r(handle(), geometry.get(), apply, &change));
}

std::string fault_by_geos(const Geometry& geometry) {
  char* text = nullptr;
  GEOSGeometry* point = nullptr;
  const char valid = GEOSisValidDetail_r(handle(), geometry.get(), 0, &text, &point);
  const auto free_text = [](char* owned) { GEOSFree_r(handle(), owned); };
  const std::unique_ptr<char, decltype(free_text)> reason(text, free_text);
  const Geometry place(point);
  require(valid != 2);
  if (valid == 1) {
    return {};
  }
  const Box at = place ? box_of(place) : Box{};
  return describe_fault(reason ? reason.get() : "invalid", {at.south, at.west});
}

constexpr int kManyHoles = 100;

int count_holes(const GEOSGeometry* geometry) {
  const int type = GEOSGeomTypeId_r(handle(), geometry);
  int holes = type == GEOS_POLYGON ? GEOSGetNumInteriorRings_r(handle(), geometry) : 0;
  for (int i = 0; type == GEOS_MULTIPOLYGON && i < GEOSGetNumGeometries_r(handle(), geometry);
       ++i) {
    holes += count_holes(GEOSGetGeometryN_r(handle(), geometry, i));
  }
  return holes;
}

/// GEOS takes time for the holes times the vertices. But a lone hole need only be a valid ring,
/// with one vertex inside its polygon.
bool is_valid_hole_by_hole(const Area& area) {
  const auto is_valid = [](const Geometry& geometry) { return fault_by_geos(geometry).empty(); };
  LoneHoles parted = lone_holes_of(area);
  if (!is_valid(from(parted.rest))) {
    return false;
  }
  for (std::size_t number = 0; number < area.size(); ++number) {
    if (parted.holes[number].empty()) {
      continue;
    }
    Area alone;
    alone.push_back(std::move(parted.rest[number]));
    const EdgeIndex edges(alone);
    if (!std::ranges::all_of(parted.holes[number], [&](const Ring* hole) {
          return edges.winding(hole->front()).turns % 2 != 0 && is_valid(from(Polygon{*hole}));
        })) {
      return false;
    }
  }
  return true;
}

/// A buffer indexes the exterior anew for each hole, so lone holes are cut out after it.
Geometry made_valid(const Geometry& geometry) {
  const auto rebuilt = [](const Geometry& one) {
    return own(GEOSBuffer_r(handle(), one.get(), 0, 1));
  };
  if (count_holes(geometry.get()) <= kManyHoles) {
    return rebuilt(geometry);
  }
  const Area area = polygons_of(geometry);
  const LoneHoles parted = lone_holes_of(area);
  Area holes;
  for (const std::vector<const Ring*>& rings : parted.holes) {
    for (const Ring* ring : rings) {
      const Geometry hole = from(Polygon{*ring});
      if (fault_by_geos(hole).empty()) {
        holes.push_back({*ring});
      } else {
        append_polygons(holes, rebuilt(hole).get(), LongEdges::kKept);
      }
    }
  }
  return subtract(rebuilt(from(parted.rest)), from(holes));
}

Geometry revalidated(Geometry geometry) {
  return fault_in(geometry).empty() ? std::move(geometry) : made_valid(geometry);
}

}  // namespace

void Destroy::operator()(GEOSGeom_t* geometry) const {
  GEOSGeom_destroy_r(handle(), geometry);
}

Geometry from(const Polygon& polygon) {
  Geometry exterior = line_of(polygon.exterior, GEOSGeom_createLinearRing_r);
  std::vector<Geometry> holes;
  for (const Ring& hole : polygon.holes) {
    holes.push_back(line_of(hole, GEOSGeom_createLinearRing_r));
  }
  std::vector<GEOSGeometry*> released = release(holes);
  return own(GEOSGeom_createPolygon_r(handle(), exterior.release(), released.data(),
                                      static_cast<unsigned>(released.size())));
}

Geometry from(const Area& area) {
  std::vector<Geometry> polygons;
  for (const Polygon& polygon : area) {
    polygons.push_back(from(polygon));
  }
  return collect(GEOS_MULTIPOLYGON, std::move(polygons));
}

Geometry from(const Box& box) {
  return from(Polygon{ring_of(box)});
}

Area to_area(const Geometry& geometry) {
  Area area;
  append_polygons(area, geometry.get());
  // Where edges nearly coincide, GEOS can return a sliver whose sides cross. So can subdividing.
  constexpr int kMostRepairs = 3;
  for (int round = 0; round < kMostRepairs; ++round) {
    const Geometry read = from(area);
    if (fault_in(read).empty()) {
      break;
    }
    area.clear();
    append_polygons(area, made_valid(read).get());
  }
  return area;
}

bool is_empty(const Geometry& geometry) {
  return GEOSisEmpty_r(handle(), geometry.get()) == 1;
}

Box box_of(const Geometry& geometry) {
  Box box;
  require(GEOSGeom_getExtent_r(handle(), geometry.get(), &box.west, &box.south, &box.east,
                               &box.north) != 0);
  return box;
}

std::string fault_in(const Geometry& geometry) {
  if (count_holes(geometry.get()) > kManyHoles && is_valid_hole_by_hole(polygons_of(geometry))) {
    return {};
  }
  return fault_by_geos(geometry);
}

Geometry unite(std::vector<Geometry> parts) {
  const Geometry all = collect(GEOS_GEOMETRYCOLLECTION, std::move(parts));
  return own(GEOSUnaryUnion_r(handle(), all.get()));
}

Geometry unite(const Geometry& a, const Geometry& b) {
  return own(GEOSUnion_r(handle(), a.get(), b.get()));
}

Geometry intersect(const Geometry& a, const Geometry& b) {
  return own(GEOSIntersection_r(handle(), a.get(), b.get()));
}

Geometry subtract(const Geometry& from, const Geometry& taken) {
  return own(GEOSDifference_r(handle(), from.get(), taken.get()));
}

Geometry convex_hull(const std::vector<Position>& positions) {
  const Geometry all = line_of(
      positions, positions.size() == 1 ? GEOSGeom_createPoint_r : GEOSGeom_createLineString_r);
  return own(GEOSConvexHull_r(handle(), all.get()));
}

Geometry buffer(const Geometry& geometry, Degrees margin, double squeeze) {
  constexpr int kStepsPerQuarter = 8;
  const Geometry squeezed = stretched(geometry, squeeze, 0);
  const Geometry grown = own(GEOSBuffer_r(handle(), squeezed.get(), margin, kStepsPerQuarter));
  return revalidated(stretched(grown, 1 / squeeze, 0));
}

Geometry shrunk(const Geometry& geometry, Degrees margin) {
  constexpr double kLongestMitre = 2;
  return own(GEOSBufferWithStyle_r(handle(), geometry.get(), -margin, 1, GEOSBUF_CAP_FLAT,
                                   GEOSBUF_JOIN_MITRE, kLongestMitre));
}

Geometry simplified(const Geometry& geometry, Degrees tolerance) {
  return revalidated(own(GEOSTopologyPreserveSimplify_r(handle(), geometry.get(), tolerance)));
}

Geometry clipped(const Geometry& geometry, const Box& box) {
  if (is_empty(geometry) || box_of(geometry).with(box) == box) {
    return copy_of(geometry);
  }
  return from(polygons_of(intersect(geometry, from(box))));
}

Geometry copy_of(const Geometry& geometry) {
  return own(GEOSGeom_clone_r(handle(), geometry.get()));
}

double square_degrees(const Geometry& geometry) {
  double size = 0;
  require(GEOSArea_r(handle(), geometry.get(), &size) != 0);
  return size;
}

Degrees perimeter(const Geometry& geometry) {
  Degrees length = 0;
  require(GEOSLength_r(handle(), geometry.get(), &length) != 0);
  return length;
}

std::vector<Polygon> polygons_of(const Geometry& geometry) {
  std::vector<Polygon> polygons;
  append_polygons(polygons, geometry.get(), LongEdges::kKept);
  return polygons;
}

Geometry shifted_east(const Geometry& geometry, Degrees shift) {
  return revalidated(stretched(geometry, 1, shift));
}

std::vector<Geometry> faces_of(const std::vector<const Ring*>& rings) {
  std::vector<Geometry> each;
  for (const Ring* ring : rings) {
    each.push_back(line_of(*ring, GEOSGeom_createLineString_r));
  }
  const Geometry line = collect(GEOS_MULTILINESTRING, std::move(each));
  const Geometry noded = own(GEOSUnaryUnion_r(handle(), line.get()));
  const GEOSGeometry* lines = noded.get();
  const Geometry all = own(GEOSPolygonize_r(handle(), &lines, 1));
  std::vector<Geometry> faces;
  for (int i = 0; i < GEOSGetNumGeometries_r(handle(), all.get()); ++i) {
    faces.push_back(own(GEOSGeom_clone_r(handle(), GEOSGetGeometryN_r(handle(), all.get(), i))));
  }
  return faces;
}

Position point_inside(const Geometry& polygon) {
  const Box at = box_of(own(GEOSPointOnSurface_r(handle(), polygon.get())));
  return {at.south, at.west};
}

Degrees distance_to_border(const Geometry& polygon, Position from) {
  const Geometry border = own(GEOSBoundary_r(handle(), polygon.get()));
  const Geometry point = line_of({from}, GEOSGeom_createPoint_r);
  Degrees distance = 0;
  require(GEOSDistance_r(handle(), border.get(), point.get(), &distance) != 0);
  return distance;
}

int orientation(Position a, Position b, Position p) {
  return GEOSOrientationIndex_r(handle(), a.lon, a.lat, b.lon, b.lat, p.lon, p.lat);
}

}  // namespace waymark::geo::geos
