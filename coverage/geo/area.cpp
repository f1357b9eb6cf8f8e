#include "coverage/geo/area.hpp"

namespace waymark::geo {

std::size_t vertex_count(const Area& area) {
  const auto count = [](const Ring& ring) {
    return ring.size() - (ring.size() > 1 && ring.front() == ring.back() ? 1 : 0);
  };
  std::size_t total = 0;
  for (const Polygon& polygon : area) {
    total += count(polygon.exterior);
    for (const Ring& hole : polygon.holes) {
      total += count(hole);
    }
  }
  return total;
}

std::size_t position_count(const Polygon& polygon) {
  std::size_t count = polygon.exterior.size();
  for (const Ring& hole : polygon.holes) {
    count += hole.size();
  }
  return count;
}

Box box_of(const Ring& ring) {
  Box box = ring.empty() ? Box{} : Box::at(ring.front());
  for (const Position position : ring) {
    box = box.with(Box::at(position));
  }
  return box;
}

Ring ring_of(const Box& box) {
  return {{box.south, box.west},
          {box.south, box.east},
          {box.north, box.east},
          {box.north, box.west},
          {box.south, box.west}};
}

double signed_size(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const Degrees heights = (ring[i - 1].lat - ring[0].lat) + (ring[i].lat - ring[0].lat);
    twice += (ring[i - 1].lon - ring[i].lon) * heights;
  }
  return twice / 2;
}

}  // namespace waymark::geo
