#include "coverage/derived/drawing.hpp"

#include <algorithm>

#include "coverage/geo/overlay.hpp"
#include "coverage/geo/redraw.hpp"
#include "coverage/geo/tiles.hpp"

namespace waymark::derived {
namespace {

template <typename T>
T or_throw(Result<T> result) {
  if (!result) {
    throw geo::geos::Failure(result.error().message);
  }
  return std::move(*result);
}

std::size_t budget_for(const geo::Polygon& polygon, std::size_t max_positions) {
  const geo::Box box = geo::box_of(polygon.exterior);
  return box.west == -180 || box.east == 180 ? max_positions / 2 : max_positions;
}

Drawing as_it_is(geo::Polygon polygon, std::size_t max_positions) {
  const bool is_small = geo::position_count(polygon) <= max_positions / 2;
  geo::Area area;
  area.push_back(std::move(polygon));
  return {.area = geo::indexed(std::move(area)), .takes_half_the_budget = is_small};
}

}  // namespace

std::vector<Drawing> drawings_of(geo::Polygon polygon, std::size_t max_positions) {
  const std::size_t positions = geo::position_count(polygon);
  const geo::Box box = geo::box_of(polygon.exterior);
  std::vector<Drawing> drawings;
  if (box.north - box.south > geo::kSmallTile || box.east - box.west > geo::kSmallTile ||
      positions > budget_for(polygon, max_positions)) {
    for (const geo::Polygon& tile : geo::tiles_of(polygon)) {
      for (geo::Polygon& piece :
           or_throw(geo::cut_to_size(tile, budget_for(tile, max_positions)))) {
        put_in_order(piece);
        drawings.push_back(as_it_is(std::move(piece), max_positions));
      }
    }
  }
  if (positions <= max_positions) {
    drawings.push_back(as_it_is(std::move(polygon), max_positions));
    return drawings;
  }
  for (geo::Redrawn& redrawn : or_throw(geo::redraw_inside(polygon, max_positions))) {
    drawings.push_back({.area = geo::indexed(std::move(redrawn.certain)),
                        .redrawn = std::make_shared<const geo::Area>(1, redrawn.polygon)});
  }
  return drawings;
}

void put_in_order(geo::Polygon& polygon) {
  const auto before = [](geo::Position a, geo::Position b) {
    return std::pair(a.lat, a.lon) < std::pair(b.lat, b.lon);
  };
  const auto restart = [&](geo::Ring& ring) {
    std::rotate(ring.begin(), std::ranges::min_element(ring, before), ring.end() - 1);
    ring.back() = ring.front();
  };
  restart(polygon.exterior);
  std::ranges::for_each(polygon.holes, restart);
  std::ranges::sort(polygon.holes, [&](const geo::Ring& a, const geo::Ring& b) {
    return std::ranges::lexicographical_compare(a, b, before);
  });
}

}  // namespace waymark::derived
