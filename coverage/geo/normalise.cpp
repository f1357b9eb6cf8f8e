#include "coverage/geo/normalise.hpp"

#include <cmath>

#include "coverage/geo/geos.hpp"
#include "coverage/geo/relations.hpp"
#include "coverage/geo/rings.hpp"

namespace waymark::geo {
namespace {

/// Projections round, and leave 180.0000000001 in files.
constexpr Degrees kOvershoot = 1e-6;

/// How the edges of some rings meet each other. What GEOS spends on checking and repairing grows
/// with these counts, which can be the square of the input, so they are taken first.
class Tangles {
 public:
  Tangles(const Area& area, std::size_t vertices)
      : vertices_(vertices), edges_(vertex_count(area)) {
    const EdgeIndex index(area);
    const auto survey = [&](const Ring& ring) {
      for (Edge edge = ring.data(); edge != &ring.back() && !too_many(); ++edge) {
        const Box box = box_of(edge);
        index.any_leaf(box, [&](const EdgeIndex::Node& leaf) {
          ++leaves_;
          for (Edge other = leaf.first; other != leaf.last; ++other) {
            if (std::less<>()(edge, other) && box_of(other).meets(box)) {
              compare(edge, other, ring);
            }
          }
          return false;
        });
      }
    };
    for (const Polygon& polygon : area) {
      survey(polygon.exterior);
      std::for_each(polygon.holes.begin(), polygon.holes.end(), survey);
    }
  }

  bool too_many() const {
    return leaves_ > 200'000 + 16 * edges_ || near_ > 1'000'000 + 32 * vertices_ ||
           contacts_ > 20'000 + 4 * vertices_ || crossings_ > 2'000 + vertices_ / 10;
  }

  bool none() const { return contacts_ == 0; }
  std::optional<Position> crossing() const { return crossing_; }

 private:
  void compare(Edge edge, Edge other, const Ring& ring) {
    ++near_;
    const int first = side_of(edge[0], edge[1], other[0]);
    const int second = side_of(edge[0], edge[1], other[1]);
    const bool follows = other == edge + 1;
    if (follows || (edge == ring.data() && other + 1 == &ring.back())) {
      // Consecutive edges meet beyond their corner only if one doubles back.
      const bool folded = box_of(edge).contains(other[follows ? 1 : 0]) ||
                          box_of(other).contains(edge[follows ? 0 : 1]);
      contacts_ += first == 0 && second == 0 && folded ? 1 : 0;
      return;
    }
    if (first * second > 0) {
      return;
    }
    const int sides = side_of(other[0], other[1], edge[0]) * side_of(other[0], other[1], edge[1]);
    contacts_ += sides <= 0 ? 1 : 0;
    if (sides < 0 && first * second < 0) {
      ++crossings_;
      crossing_ = crossing_.value_or(edge[0]);
    }
  }

  std::size_t vertices_;    // as given
  std::size_t edges_;       // after subdividing
  std::size_t leaves_ = 0;  // grows where rings nest or spiral, even if no edges come close
  std::size_t near_ = 0;
  std::size_t contacts_ = 0;
  std::size_t crossings_ = 0;
  std::optional<Position> crossing_;  // near the first
};

/// All that a ring winds round, in either direction and however often.
geos::Geometry filled(const Ring& ring) {
  const Area alone{{ring}};
  geos::Geometry plain = geos::from(alone.front());
  if (geos::fault_in(plain).empty()) {
    return plain;
  }
  const EdgeIndex index(alone);
  std::vector<geos::Geometry> faces = geos::faces_of({&ring});
  std::erase_if(faces, [&](const geos::Geometry& face) {
    return index.winding(geos::point_inside(face)).turns == 0;
  });
  return geos::unite(std::move(faces));
}

/// Overlay leaves the holes as RFC 5964 §3 wants them: joined where they overlap, inlets where
/// they reach the exterior, and separate polygons where they cut it through.
void append_repaired(std::vector<geos::Geometry>& parts, const Polygon& polygon) {
  geos::Geometry whole = geos::from(polygon);
  if (geos::fault_in(whole).empty()) {
    parts.push_back(std::move(whole));
    return;
  }
  const geos::Geometry exterior = filled(polygon.exterior);
  if (polygon.holes.empty()) {
    parts.push_back(geos::from(geos::to_area(exterior)));
    return;
  }
  const Area outer = geos::to_area(exterior);
  const EdgeIndex outer_index(outer);
  std::vector<geos::Geometry> holes;
  for (const Ring& ring : polygon.holes) {
    geos::Geometry hole = filled(ring);
    const Area inner = geos::to_area(hole);
    // A "hole" that takes nothing from its polygon is another part, written in the wrong place.
    (share_area(EdgeIndex(inner), outer_index) ? holes : parts).push_back(std::move(hole));
  }
  if (holes.empty()) {
    parts.push_back(geos::from(outer));
    return;
  }
  const geos::Geometry taken = geos::unite(std::move(holes));
  geos::Geometry rest = geos::subtract(exterior, taken);
  // If nothing is left, the hole was written first and the exterior after it.
  parts.push_back(geos::is_empty(rest) ? geos::subtract(taken, exterior) : std::move(rest));
}

Area repaired(const Area& area) {
  std::vector<geos::Geometry> parts;
  for (const Polygon& polygon : area) {
    append_repaired(parts, polygon);
  }
  return geos::to_area(geos::unite(std::move(parts)));
}

/// Takes rings onto the plane one by one, and drops those that enclose nothing.
class Flattener {
 public:
  Flattener(Edges edges, std::size_t vertices)
      : edges_(edges), allowance_(100'000 + 8 * vertices) {}

  Result<> add(Polygon polygon) {
    std::vector<Ring> rings = std::move(polygon.holes);
    rings.insert(rings.begin(), std::move(polygon.exterior));
    bool has_exterior = false;
    for (Ring& ring : rings) {
      if (auto taken = take(ring); !taken) {
        return taken;
      }
      if (ring.size() < 4) {
        continue;
      }
      if (has_exterior) {
        result.area.back().holes.push_back(std::move(ring));
      } else {
        has_exterior = &ring == &rings.front();
        result.area.push_back({std::move(ring)});
      }
    }
    return {};
  }

  Normalised result;
  bool crosses_180 = false;

 private:
  Result<> take(Ring& ring) {
    for (Position& p : ring) {
      if (!(std::abs(p.lat) <= 90 + kOvershoot && std::abs(p.lon) <= 180 + kOvershoot)) {
        return fail("latitude {}, longitude {} is out of range", p.lat, p.lon);
      }
      p = {std::clamp(p.lat, -90.0, 90.0), std::clamp(p.lon, -180.0, 180.0)};
    }
    std::optional<FlatRing> flat = flatten(std::move(ring), edges_, allowance_);
    if (!flat) {
      return fail("the polygon has too many very long edges");
    }
    ring = std::move(flat->ring);
    crosses_180 |= flat->crosses_180;
    if (!ring.empty() && ring.size() < 4 && result.repair.empty()) {
      result.repair = describe_fault("a ring with fewer than three corners", ring.front());
    }
    return {};
  }

  Edges edges_;
  std::size_t allowance_;
};

}  // namespace

Result<Normalised> normalise(std::vector<Polygon> polygons, Edges edges) {
  const std::size_t vertices = vertex_count(polygons);
  Flattener flattener(edges, vertices);
  for (Polygon& polygon : polygons) {
    if (auto added = flattener.add(std::move(polygon)); !added) {
      return failure_of(added);
    }
  }
  Normalised& result = flattener.result;
  Area& area = result.area;
  const Tangles tangles(area, vertices);
  if (tangles.too_many()) {
    return fail("the polygon's edges cross or crowd each other too often");
  }
  return geos::attempt([&] {
    std::string fault;
    if (flattener.crosses_180) {
      // Going round by the edge of the map is our doing, and no fault of the input.
      fault = tangles.crossing() ? describe_fault("self-intersection", *tangles.crossing()) : "";
    } else if (!tangles.none() || area.size() > 1 || (!area.empty() && !area[0].holes.empty())) {
      fault = geos::fault_in(geos::from(area));
    }
    if (flattener.crosses_180 || !fault.empty()) {
      return Normalised{repaired(area), fault.empty() ? result.repair : fault};
    }
    for (Polygon& polygon : area) {
      orient(polygon.exterior, Turn::kLeft);
      for (Ring& hole : polygon.holes) {
        orient(hole, Turn::kRight);
      }
    }
    return std::move(result);
  });
}

}  // namespace waymark::geo
