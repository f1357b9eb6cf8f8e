#include "coverage/geo/tiles.hpp"

#include <cassert>
#include <cmath>

#include "coverage/geo/geodesy.hpp"

namespace waymark::geo {
namespace {

struct Tiling {
  Degrees size;
  Metres margin;
  const WantsTiles& is_wanted;
  const VisitTile& visit;

  void divide(const Box& box, std::span<const geos::Geometry> whole) const {
    const Box on_map{std::max(box.south, -90.0), std::max(box.west, -180.0),
                     std::min(box.north, 90.0), std::min(box.east, 180.0)};
    if (on_map.south >= on_map.north || on_map.west >= on_map.east) {
      return;
    }
    const Box around = boxes_around(on_map, margin).front();
    std::vector<geos::Geometry> parts;
    for (const geos::Geometry& geometry : whole) {
      parts.push_back(geos::clipped(geometry, around));
    }
    if (!is_wanted(around, parts)) {
      return;
    }
    const bool wide = box.east - box.west >= box.north - box.south;
    const Degrees from = wide ? box.west : box.south;
    const Degrees length = (wide ? box.east : box.north) - from;
    if (length <= size) {
      return visit(on_map, parts);
    }
    Box first = box;
    Box second = box;
    (wide ? first.east : first.north) = (wide ? second.west : second.south) = from + length / 2;
    divide(first, parts);
    divide(second, parts);
  }
};

}  // namespace

void for_each_tile(std::span<const Area* const> areas, Degrees size, Metres margin,
                   const WantsTiles& is_wanted, const VisitTile& visit) {
  assert(size > 0 && std::exp2(std::round(std::log2(size))) == size);
  std::vector<geos::Geometry> whole;
  for (const Area* area : areas) {
    whole.push_back(geos::from(*area));
  }
  Tiling{size, margin, is_wanted, visit}.divide({-128, -256, 128, 256}, whole);
}

Area tiles_of(const Polygon& polygon) {
  constexpr double kMostTiles = 8192;
  const Box box = box_of(polygon.exterior);
  Degrees size = kSmallTile;
  while ((box.north - box.south) * (box.east - box.west) > kMostTiles * size * size) {
    size *= 2;
  }
  const Area whole{polygon};
  const Area* const areas[] = {&whole};
  Area pieces;
  for_each_tile(
      areas, size, 0, [](const Box&, auto parts) { return !geos::is_empty(parts.front()); },
      [&](const Box&, auto parts) {
        std::ranges::move(geos::to_area(parts.front()), std::back_inserter(pieces));
      });
  return pieces;
}

}  // namespace waymark::geo
