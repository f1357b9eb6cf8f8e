#include "coverage/geo/lone_holes.hpp"

#include <functional>

#include "coverage/geo/edge_index.hpp"
#include "coverage/geo/spatial_index.hpp"

namespace waymark::geo {
namespace {

bool touches_another(const Ring& ring, const EdgeIndex& all) {
  const auto is_own = [&](Edge edge) {
    return !std::less<>()(edge, ring.data()) && std::less<>()(edge, &ring.back());
  };
  const auto straddles = [](Edge line, Edge edge) {
    return side_of(line[0], line[1], edge[0]) * side_of(line[0], line[1], edge[1]) <= 0;
  };
  for (Edge edge = ring.data(); edge != &ring.back(); ++edge) {
    if (all.any_edge(box_of(edge), [&](Edge other) {
          return !is_own(other) && straddles(edge, other) && straddles(other, edge);
        })) {
      return true;
    }
  }
  return false;
}

}  // namespace

LoneHoles lone_holes_of(const Area& area) {
  std::vector<std::pair<Box, std::uint32_t>> boxes;
  for (const Polygon& polygon : area) {
    boxes.emplace_back(box_of(polygon.exterior), boxes.size());
    for (const Ring& hole : polygon.holes) {
      boxes.emplace_back(box_of(hole), boxes.size());
    }
  }
  const BoxIndex rings(boxes);
  const EdgeIndex edges(area);
  std::vector<std::uint32_t> near;
  const auto may_enclose_another = [&](std::uint32_t number) {
    const Box& box = boxes[number].first;
    near.clear();
    rings.search(box, near);
    return std::ranges::any_of(near, [&](std::uint32_t other) {
      return other != number && box.with(boxes[other].first) == box;
    });
  };

  LoneHoles parted;
  std::uint32_t number = 0;
  for (const Polygon& polygon : area) {
    Polygon& rest = parted.rest.emplace_back(Polygon{polygon.exterior});
    std::vector<const Ring*>& lone = parted.holes.emplace_back();
    ++number;
    for (const Ring& hole : polygon.holes) {
      if (may_enclose_another(number++) || touches_another(hole, edges)) {
        rest.holes.push_back(hole);
      } else {
        lone.push_back(&hole);
      }
    }
  }
  return parted;
}

}  // namespace waymark::geo
