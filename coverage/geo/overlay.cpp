#include "coverage/geo/overlay.hpp"

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/geos.hpp"

namespace waymark::geo {
namespace {

/// Borders that agree but for rounding leave hairlines, which are neither a loss nor an area.
constexpr SquareMetres kHairline = 0.01;

/// Further than any longitude that is waiting to be wrapped.
constexpr Degrees kFarEast = 900;

/// Folds what lies beyond 180° back onto the map.
Area folded(const geos::Geometry& geometry) {
  if (geos::is_empty(geometry)) {
    return {};
  }
  const Box box = geos::box_of(geometry);
  if (box.with(kWorld) == kWorld) {
    return geos::to_area(geometry);
  }
  std::vector<geos::Geometry> parts;
  for (const Degrees shift : {-720.0, -360.0, 0.0, 360.0}) {
    if (box.west + shift < 180 && box.east + shift > -180) {
      const geos::Geometry part =
          geos::intersect(geos::shifted_east(geometry, shift), geos::from(kWorld));
      parts.push_back(geos::from(geos::to_area(part)));
    }
  }
  return geos::to_area(geos::unite(std::move(parts)));
}

/// A degree of longitude shrinks towards the poles, so this grows one band of latitude at a time,
/// each as if it all lay at its poleward side.
Area grown(const geos::Geometry& geometry, Metres margin) {
  constexpr double kBandRatio = 1.04;
  constexpr double kCutCorners = 1.02;  // GEOS draws arcs as chords, and simplifies its input
  const Degrees reach = std::min(degrees(margin * kCutCorners / kLeastCurveRadius), 180.0);
  const Degrees cap = std::max(90 - 2 * reach, 0.0);
  const Box box = geos::box_of(geometry);
  std::vector<geos::Geometry> parts;
  const auto part_between = [&](Degrees a, Degrees b) {
    const Box band{std::min(a, b), -kFarEast, std::max(a, b), kFarEast};
    return band.meets(box) ? geos::intersect(geometry, geos::from(band)) : geos::from(Area{});
  };
  for (const double sign : {1.0, -1.0}) {
    for (Degrees from = 0; from < cap;) {
      const Degrees to = std::min(degrees(std::acos(std::cos(radians(from)) / kBandRatio)), cap);
      if (const geos::Geometry part = part_between(sign * from, sign * to); !geos::is_empty(part)) {
        const Box own = geos::box_of(part);
        const Degrees furthest = std::max(-own.south, own.north) + reach;
        parts.push_back(geos::buffer(part, reach, std::cos(radians(furthest))));
      }
      from = to;
    }
    if (!geos::is_empty(part_between(sign * cap, sign * 90))) {
      const Degrees rim = std::max(cap - reach, -90.0);
      parts.push_back(geos::from(sign > 0 ? Box{rim, -180, 90, 180} : Box{-90, -180, -rim, 180}));
    }
  }
  return folded(geos::unite(std::move(parts)));
}

/// With longitudes from the far side of their widest gap, so that 180° does not part them.
std::vector<Position> unwrapped(std::span<const Position> positions) {
  std::vector<Position> sorted(positions.begin(), positions.end());
  std::ranges::sort(sorted, [](Position a, Position b) {
    return std::pair(a.lon, a.lat) < std::pair(b.lon, b.lat);
  });
  Degrees widest = sorted.front().lon + 360 - sorted.back().lon;
  std::size_t start = 0;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (const Degrees gap = sorted[i].lon - sorted[i - 1].lon; gap > widest) {
      widest = gap;
      start = i;
    }
  }
  for (std::size_t i = 0; i < start; ++i) {
    sorted[i].lon += 360;
  }
  return sorted;
}

/// Two boxes that part the polygon across its longer side, with half its vertices in each.
std::pair<Box, Box> halves_of(const Polygon& polygon) {
  const Box box = box_of(polygon.exterior);
  const double squeeze = std::cos(radians((box.south + box.north) / 2));
  const bool wide = (box.east - box.west) * squeeze > box.north - box.south;
  const auto [least, most] = wide ? std::pair(box.west, box.east) : std::pair(box.south, box.north);
  std::vector<Degrees> values;
  const auto add = [&, from = least, to = most](const Ring& ring) {
    for (const Position position : ring) {
      if (const Degrees value = wide ? position.lon : position.lat; from < value && value < to) {
        values.push_back(value);
      }
    }
  };
  add(polygon.exterior);
  std::ranges::for_each(polygon.holes, add);
  Degrees cut = (least + most) / 2;
  if (!values.empty()) {
    const auto median = values.begin() + std::ssize(values) / 2;
    std::nth_element(values.begin(), median, values.end());
    cut = *median;
  }
  Box first{box.south - 1, box.west - 1, box.north + 1, box.east + 1};
  Box second = first;
  (wide ? first.east : first.north) = cut;
  (wide ? second.west : second.south) = cut;
  return {first, second};
}

Area halves(const Polygon& polygon) {
  const geos::Geometry whole = geos::from(polygon);
  const auto [first, second] = halves_of(polygon);
  Area pieces = geos::to_area(geos::intersect(whole, geos::from(first)));
  std::ranges::move(geos::to_area(geos::intersect(whole, geos::from(second))),
                    std::back_inserter(pieces));
  return pieces;
}

void append_pieces(Area& pieces, Polygon polygon, std::size_t max_positions, int depth) {
  constexpr int kDeepest = 100;
  if (position_count(polygon) <= max_positions) {
    pieces.push_back(std::move(polygon));
    return;
  }
  if (depth > kDeepest) {
    throw geos::Failure("a polygon gets no simpler by cutting it");
  }
  for (Polygon& piece : halves(polygon)) {
    append_pieces(pieces, std::move(piece), max_positions, depth + 1);
  }
}

}  // namespace

Result<Area> unite(std::span<const Area* const> areas) {
  if (areas.size() == 1) {
    return *areas.front();
  }
  return geos::attempt([&] {
    std::vector<geos::Geometry> parts;
    for (const Area* area : areas) {
      for (const Polygon& polygon : *area) {
        parts.push_back(geos::from(polygon));
      }
    }
    return geos::to_area(geos::unite(std::move(parts)));
  });
}

Result<Area> intersect(const Area& a, const Area& b) {
  return geos::attempt(
      [&] { return geos::to_area(geos::intersect(geos::from(a), geos::from(b))); });
}

Result<Area> subtract(const Area& from, const Area& taken) {
  if (from.empty() || taken.empty()) {
    return from;
  }
  return geos::attempt(
      [&] { return geos::to_area(geos::subtract(geos::from(from), geos::from(taken))); });
}

Result<AreaPtr> cut(const AreaPtr& area, const AreaPtr& within, std::span<const AreaPtr> without) {
  const bool reaches_out = within && !area->lies_within(*within);
  std::vector<AreaPtr> rivals;
  std::ranges::copy_if(without, std::back_inserter(rivals),
                       [&](const AreaPtr& other) { return area->overlaps(*other); });
  if (!reaches_out && rivals.empty()) {
    return area;
  }
  return geos::attempt([&] {
    geos::Geometry left = geos::from(area->polygons());
    const Box box = geos::box_of(left);
    if (reaches_out) {
      left = geos::from(geos::polygons_of(geos::intersect(left, geos::from(within->polygons()))));
    }
    std::vector<geos::Geometry> taken;
    for (const AreaPtr& rival : rivals) {
      for (std::size_t part = 0; part < rival->boxes().size(); ++part) {
        if (rival->boxes()[part].meets(box)) {
          taken.push_back(geos::from(rival->polygons()[part]));
        }
      }
    }
    if (!taken.empty()) {
      left = geos::subtract(left, geos::unite(std::move(taken)));
    }
    Area kept = geos::to_area(left);
    if (std::abs(square_metres(area->polygons()) - square_metres(kept)) < kHairline &&
        !kept.empty()) {
      return area;
    }
    std::erase_if(kept, [](const Polygon& part) { return square_metres(Area{part}) < kHairline; });
    return indexed(std::move(kept));
  });
}

Result<Area> area_of_boxes(std::span<const Box> boxes) {
  return geos::attempt([&] {
    std::vector<geos::Geometry> parts;
    for (const Box& box : boxes) {
      if (box.south < box.north && box.west < box.east) {
        parts.push_back(geos::from(box));
      }
    }
    return geos::to_area(geos::unite(std::move(parts)));
  });
}

Result<Area> inset(const Area& area) {
  constexpr Degrees kStrip = 1e-6;
  return geos::attempt([&] { return geos::to_area(geos::shrunk(geos::from(area), kStrip)); });
}

Result<Area> halved(const Polygon& polygon) {
  return geos::attempt([&] { return halves(polygon); });
}

Result<Area> grow(const Area& area, Metres margin) {
  if (area.empty() || !(margin > 0)) {
    return area;
  }
  return geos::attempt([&] { return grown(geos::from(area), margin); });
}

Result<Area> hull(std::span<const Position> positions, Metres margin) {
  constexpr Metres kLeastMargin = 0.01;
  if (positions.empty()) {
    return Area{};
  }
  return geos::attempt([&] {
    return grown(geos::convex_hull(unwrapped(positions)), std::max(margin, kLeastMargin));
  });
}

Result<std::vector<Polygon>> cut_to_size(const Polygon& polygon, std::size_t max_positions) {
  constexpr std::size_t kFewest = 5;
  if (max_positions < kFewest) {
    return fail("a polygon cannot be cut into pieces of fewer than {} positions", kFewest);
  }
  return geos::attempt([&] {
    Area pieces;
    append_pieces(pieces, polygon, max_positions, 0);
    return pieces;
  });
}

}  // namespace waymark::geo
