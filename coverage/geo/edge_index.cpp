#include "coverage/geo/edge_index.hpp"

#include <array>
#include <tuple>

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geos.hpp"

namespace waymark::geo {
namespace {

constexpr std::ptrdiff_t kLeafEdges = 8;
constexpr std::ptrdiff_t kChildren = 4;

using Node = EdgeIndex::Node;

/// Puts the western or the southern half first, whichever way the rings spread more.
std::array<std::span<Node>, 2> halves_of(std::span<Node> rings) {
  const auto centre = [](const Node& ring) {
    return Position{ring.box.south + ring.box.north, ring.box.west + ring.box.east};
  };
  Box spread = Box::at(centre(rings.front()));
  for (const Node& ring : rings) {
    spread = spread.with(Box::at(centre(ring)));
  }
  const auto axis =
      spread.east - spread.west > spread.north - spread.south ? &Position::lon : &Position::lat;
  const std::size_t half = rings.size() / 2;
  std::nth_element(rings.data(), rings.data() + half, rings.data() + rings.size(),
                   [&](const Node& a, const Node& b) { return centre(a).*axis < centre(b).*axis; });
  return {rings.first(half), rings.subspan(half)};
}

/// What a run due east of a position adds to the winding: 1 if it passes northwards.
int passage(Position from, Position to, Degrees lat) {
  return static_cast<int>(to.lat > lat) - static_cast<int>(from.lat > lat);
}

}  // namespace

int side_of(Position a, Position b, Position p) {
  const double left = (b.lon - a.lon) * (p.lat - a.lat);
  const double right = (b.lat - a.lat) * (p.lon - a.lon);
  constexpr double kRounding = 1e-15;
  if (std::abs(left - right) > kRounding * (std::abs(left) + std::abs(right))) {
    return left > right ? 1 : -1;
  }
  if (p == a || p == b) {
    return 0;
  }
  return std::tie(a.lat, a.lon) < std::tie(b.lat, b.lon) ? geos::orientation(a, b, p)
                                                         : -geos::orientation(b, a, p);
}

EdgeIndex::EdgeIndex(const Area& area) {
  nodes_.reserve(vertex_count(area) / (kLeafEdges - 3));
  std::vector<Node> rings;
  const auto add = [&](const Ring& ring) {
    if (ring.size() > 1) {
      rings.push_back(index_run(&ring.front(), &ring.back()));
    }
  };
  for (const Polygon& polygon : area) {
    add(polygon.exterior);
    std::for_each(polygon.holes.begin(), polygon.holes.end(), add);
  }
  constexpr Box kNowhere{1000, 1000, -1000, -1000};
  root_ = rings.empty() ? Node{.box = kNowhere} : index_rings(rings);
  nodes_.shrink_to_fit();
}

Node EdgeIndex::adopt(std::span<const Node> nodes) {
  Node parent{.box = nodes.front().box,
              .first_child = static_cast<std::uint32_t>(nodes_.size()),
              .child_count = static_cast<std::uint32_t>(nodes.size())};
  for (const Node& node : nodes) {
    parent.box = parent.box.with(node.box);
    parent.area_under += node.area_under;
    nodes_.push_back(node);
  }
  return parent;
}

Node EdgeIndex::index_run(const Position* first, const Position* last) {
  if (last - first <= kLeafEdges) {
    Box box = Box::at(*last);
    for (const Position* vertex = first; vertex != last; ++vertex) {
      box = box.with(Box::at(*vertex));
    }
    return {.box = box, .first = first, .last = last, .area_under = area_under(first, last)};
  }
  std::ptrdiff_t share = kLeafEdges;
  while (share * kChildren < last - first) {
    share *= kChildren;
  }
  std::array<Node, kChildren> parts;
  std::size_t count = 0;
  for (const Position* from = first; from != last;) {
    const Position* to = from + std::min(share, last - from);
    parts[count++] = index_run(from, to);
    from = to;
  }
  Node run = adopt({parts.data(), count});
  run.first = first;
  run.last = last;
  return run;
}

Node EdgeIndex::index_rings(std::span<Node> rings) {
  if (rings.size() <= kChildren) {
    return rings.size() == 1 ? rings.front() : adopt(rings);
  }
  std::array<Node, kChildren> parts;
  std::size_t count = 0;
  for (const std::span<Node> half : halves_of(rings)) {
    for (const std::span<Node> quarter : halves_of(half)) {
      parts[count++] = index_rings(quarter);
    }
  }
  return adopt(parts);
}

void EdgeIndex::wind(const Node& node, Position position, Winding& winding) const {
  if (node.is_leaf()) {
    for (Edge edge = node.first; edge != node.last; ++edge) {
      const Box box = box_of(edge);
      const int passes = passage(edge[0], edge[1], position.lat);
      if (box.contains(position)) {
        const int side = side_of(edge[0], edge[1], position);
        winding.on_border |= side == 0;
        winding.turns += side == passes ? passes : 0;
      } else if (position.lon < box.west) {
        winding.turns += passes;
      }
    }
  }
  for (const Node& child : children(node)) {
    const Box& box = child.box;
    if (position.lat < box.south || position.lat > box.north || position.lon > box.east) {
      continue;
    }
    if (position.lon >= box.west) {
      wind(child, position, winding);
    } else if (child.is_run()) {
      winding.turns += passage(*child.first, *child.last, position.lat);
    }
  }
}

EdgeIndex::Winding EdgeIndex::winding(Position position) const {
  Winding winding;
  if (root_.box.contains(position)) {
    wind(root_, position, winding);
  }
  return winding;
}

bool EdgeIndex::contains(Position position) const {
  const auto holds = [this](Position p) {
    const Winding found = winding(p);
    return found.on_border || found.turns != 0;
  };
  if (std::abs(position.lat) == 90) {
    return position.lat == root_.box.north || position.lat == root_.box.south;
  }
  return holds(position) || (std::abs(position.lon) == 180 && holds({position.lat, -position.lon}));
}

bool EdgeIndex::touches(const Box& box) const {
  return any_edge(box, [&](Edge edge) {
    // The edge misses the box if the two corners furthest across it lie on one side.
    const bool rising = (edge[0].lat < edge[1].lat) == (edge[0].lon < edge[1].lon);
    const Position top{box.north, rising ? box.west : box.east};
    const Position bottom{box.south, rising ? box.east : box.west};
    return side_of(edge[0], edge[1], top) * side_of(edge[0], edge[1], bottom) <= 0;
  });
}

}  // namespace waymark::geo
