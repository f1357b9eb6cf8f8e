#include "coverage/geo/relations.hpp"

#include <array>
#include <utility>

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"

namespace waymark::geo {
namespace {

using Node = EdgeIndex::Node;

/// Where a stretch of one area's border runs, seen from another area.
enum Lie : unsigned {
  kInside = 1,
  kOutside = 2,
  kAlong = 4,    // on its border, with both areas on the same side
  kAgainst = 8,  // on its border, as a neighbour
};

/// Looks for a stretch of `border` that lies in one of the `wanted` ways to `other`.
class BorderSearch {
 public:
  BorderSearch(const EdgeIndex& border, const EdgeIndex& other, unsigned wanted)
      : border_(border), other_(other), wanted_(wanted) {}

  bool finds() { return finds_in(border_.root()); }

 private:
  /// A part of an edge, from 0 to 1, that is on the other's border.
  using Contact = std::pair<double, double>;

  bool finds_in(const Node& node) {
    if (!other_.touches(node.box)) {
      return (wanted_ & lie_at({node.box.south, node.box.west})) != 0;
    }
    if (node.is_leaf()) {
      for (Edge edge = node.first; edge != node.last; ++edge) {
        if ((wanted_ & lie_of(edge)) != 0) {
          return true;
        }
      }
    }
    return std::ranges::any_of(border_.children(node),
                               [this](const Node& child) { return finds_in(child); });
  }

  unsigned lie_at(Position position) const {
    const EdgeIndex::Winding winding = other_.winding(position);
    if (winding.on_border) {
      return 0;
    }
    return winding.turns != 0 ? kInside : kOutside;
  }

  unsigned lie_of(Edge edge) {
    contacts_.clear();
    unsigned lie = 0;
    if (other_.any_edge(box_of(edge), [&](Edge near) { return settles(edge, near, lie); })) {
      return lie;
    }
    // Between contacts, the edge stays on one side.
    std::sort(contacts_.begin(), contacts_.end());
    double reached = 0;
    const auto pass_to = [&](double next) {
      if (next > reached) {
        const double t = (reached + next) / 2;
        lie |= lie_at({edge[0].lat + t * (edge[1].lat - edge[0].lat),
                       edge[0].lon + t * (edge[1].lon - edge[0].lon)});
      }
    };
    for (const auto& [from, to] : contacts_) {
      pass_to(from);
      reached = std::max(reached, to);
    }
    pass_to(1);
    return lie;
  }

  /// Notes how `near` meets `edge`. True if that alone tells enough.
  bool settles(Edge edge, Edge near, unsigned& lie) {
    const Position a = edge[0];
    const Position b = edge[1];
    if ((a == near[1] && b == near[0]) || (a == near[0] && b == near[1])) {
      lie = a == near[0] ? kAlong : kAgainst;
      return true;
    }
    const int first = side_of(a, b, near[0]);
    const int second = side_of(a, b, near[1]);
    if (first * second > 0) {
      return false;
    }
    if (first * second < 0) {
      const bool crosses = side_of(near[0], near[1], a) * side_of(near[0], near[1], b) < 0;
      lie |= crosses ? kInside | kOutside : 0;
      return crosses;
    }
    const auto axis =
        std::abs(b.lon - a.lon) > std::abs(b.lat - a.lat) ? &Position::lon : &Position::lat;
    const auto part = [&](Position p) {
      return std::clamp((p.*axis - a.*axis) / (b.*axis - a.*axis), 0.0, 1.0);
    };
    const double from = part(near[first == 0 ? 0 : 1]);
    const double to = part(near[second == 0 ? 1 : 0]);
    if (from != to) {
      lie |= from < to ? kAlong : kAgainst;
    }
    contacts_.emplace_back(std::min(from, to), std::max(from, to));
    return false;
  }

  const EdgeIndex& border_;
  const EdgeIndex& other_;
  unsigned wanted_;
  std::vector<Contact> contacts_;
};

Degrees latitude_on(Edge edge, Degrees lon) {
  const double t = (lon - edge[0].lon) / (edge[1].lon - edge[0].lon);
  const auto [south, north] = std::minmax(edge[0].lat, edge[1].lat);
  return std::clamp(edge[0].lat + t * (edge[1].lat - edge[0].lat), south, north);
}

/// `area_under` for the parts of one edge that are inside another area. A place is inside as often
/// as that area's border passes north of it westwards, less eastwards, so each passing edge adds
/// or takes its stretch. No crossing has to be found or ordered, and shared borders need no care
/// beyond counting for just one of the two areas: the one that `wins_ties`.
class EdgeShare {
 public:
  EdgeShare(Edge edge, const EdgeIndex& other, bool wins_ties)
      : edge_(edge),
        box_(box_of(edge)),
        other_(other),
        wins_ties_(wins_ties),
        start_(zone_below(edge[0].lat)) {
    const SquareMetres middle = zone_below((edge[0].lat + edge[1].lat) / 2) - start_;
    const SquareMetres end = zone_below(edge[1].lat) - start_;
    slope_ = (4 * middle - end) / 2;
    curve_ = (2 * end - 4 * middle) / 3;
  }

  SquareMetres under(const Node& node) const {
    const Box& box = node.box;
    if (box.east <= box_.west || box.west >= box_.east || box.north < box_.south) {
      return 0;
    }
    if (box.south > box_.north) {
      return node.is_run() ? stretch(node.first->lon, node.last->lon) : 0;
    }
    SquareMetres sum = 0;
    if (node.is_leaf()) {
      for (Edge passing = node.first; passing != node.last; ++passing) {
        sum += under(passing);
      }
    }
    for (const Node& child : other_.children(node)) {
      sum += under(child);
    }
    return sum;
  }

 private:
  Degrees clamped(Degrees lon) const { return std::clamp(lon, box_.west, box_.east); }

  SquareMetres stretch(Degrees from, Degrees to) const {
    const Degrees width = edge_[1].lon - edge_[0].lon;
    const auto integral = [&](Degrees lon) {
      const double t = (clamped(lon) - edge_[0].lon) / width;
      return t * (start_ + t * (slope_ + t * curve_));
    };
    return std::abs(width) * (integral(to) - integral(from));
  }

  SquareMetres under(Edge passing) const {
    const Degrees from = clamped(passing[0].lon);
    const Degrees to = clamped(passing[1].lon);
    if (from == to) {
      return 0;
    }
    // Both areas must see the same crossing, so it is worked out from west to east for both.
    const auto [west, east] = std::minmax(from, to);
    const Degrees west_lead = latitude_on(passing, west) - latitude_on(edge_, west);
    const Degrees east_lead = latitude_on(passing, east) - latitude_on(edge_, east);
    const auto passes_north = [this](Degrees lead) {
      return lead > 0 || (lead == 0 && wins_ties_);
    };
    if (passes_north(west_lead) == passes_north(east_lead)) {
      return passes_north(west_lead) ? stretch(from, to) : 0;
    }
    const Degrees crossing = west + (east - west) * west_lead / (west_lead - east_lead);
    return passes_north(from == west ? west_lead : east_lead) ? stretch(from, crossing)
                                                              : stretch(crossing, to);
  }

  Edge edge_;
  Box box_;
  const EdgeIndex& other_;
  bool wins_ties_;
  SquareMetres start_;  // with `slope_` and `curve_`: the parabola of Simpson's rule, integrated
  SquareMetres slope_ = 0;
  SquareMetres curve_ = 0;
};

/// `area_under` for the parts of a node's edges that are inside `other`.
SquareMetres share_of(const EdgeIndex& border, const Node& node, const EdgeIndex& other,
                      bool wins_ties) {
  // `EdgeShare` rounds, so it alone must judge whatever is within rounding of the other border.
  const auto is_clear = [&](const Box& box) {
    constexpr Degrees kSlack = 1e-11;
    return !other.touches(
        {box.south - kSlack, box.west - kSlack, box.north + kSlack, box.east + kSlack});
  };
  if (is_clear(node.box)) {
    return other.winding({node.box.south, node.box.west}).turns != 0 ? node.area_under : 0;
  }
  SquareMetres sum = 0;
  if (node.is_leaf()) {
    for (Edge edge = node.first; edge != node.last; ++edge) {
      if (edge[0].lon != edge[1].lon && box_of(edge).meets(other.root().box)) {
        sum += EdgeShare(edge, other, wins_ties).under(other.root());
      }
    }
  }
  for (const Node& child : border.children(node)) {
    sum += share_of(border, child, other, wins_ties);
  }
  return sum;
}

/// No two places in these boxes are nearer.
Metres least_distance(const Box& a, const Box& b) {
  const Degrees height = std::max({a.south - b.north, b.south - a.north, 0.0});
  const Degrees direct = std::max({a.west - b.east, b.west - a.east, 0.0});
  const Degrees width = std::min(direct, 360 - std::max(a.east - b.west, b.east - a.west));
  const auto narrowest = [](const Box& box) {
    return std::cos(radians(std::max(-box.south, box.north)));
  };
  const double north = std::sin(radians(height) / 2);
  const double east = std::sin(radians(width) / 2);
  const double haversine = north * north + narrowest(a) * narrowest(b) * east * east;
  return 2 * kLeastCurveRadius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

Metres distance_to_edge(Position position, Edge edge) {
  const Vector p = up_at(position);
  const Vector a = up_at(edge[0]);
  const Vector b = up_at(edge[1]);
  const Vector normal = a.cross(b - a);
  if (a.cross(p - a).dot(normal) <= 0 || b.cross(p - b).dot(normal) >= 0) {
    return distance(position, (p - a).length() < (p - b).length() ? edge[0] : edge[1]);
  }
  // The nearest point of the great circle, moved onto the straight edge beside it.
  const Position foot = position_under(p - normal * ((p - a).dot(normal) / normal.dot(normal)));
  const double squeeze = std::cos(radians(foot.lat));
  const Degrees north = edge[1].lat - edge[0].lat;
  const Degrees east = edge[1].lon - edge[0].lon;
  const double along =
      (foot.lat - edge[0].lat) * north + wrapped(foot.lon - edge[0].lon) * east * squeeze * squeeze;
  const double t = std::clamp(along / (north * north + east * east * squeeze * squeeze), 0.0, 1.0);
  return distance(position, {edge[0].lat + t * north, edge[0].lon + t * east});
}

/// Branch and bound over two trees, the nearest pairs of nodes first.
class GapSearch {
 public:
  GapSearch(const EdgeIndex& a, const EdgeIndex& b, Metres limit) : a_(a), b_(b), limit_(limit) {}

  std::optional<Metres> between(const Node& a, const Node& b) {
    const auto has_edges = [](const Node& node) { return node.is_run() || node.child_count > 0; };
    if (has_edges(a) && has_edges(b) && least_distance(a.box, b.box) <= limit_) {
      open(a, b);
    }
    return least_;
  }

 private:
  void open(const Node& a, const Node& b) {
    if (a.is_leaf() && b.is_leaf()) {
      measure(a, b);
      measure(b, a);
      return;
    }
    const auto size = [](const Box& box) { return box.north - box.south + box.east - box.west; };
    const bool split_a = b.is_leaf() || (!a.is_leaf() && size(a.box) > size(b.box));
    std::vector<std::pair<Metres, const Node*>> parts;
    for (const Node& part : split_a ? a_.children(a) : b_.children(b)) {
      parts.emplace_back(least_distance(part.box, split_a ? b.box : a.box), &part);
    }
    std::sort(parts.begin(), parts.end());
    for (const auto& [least, part] : parts) {
      if (least <= limit_) {
        open(split_a ? *part : a, split_a ? b : *part);
      }
    }
  }

  void measure(const Node& vertices, const Node& edges) {
    for (const Position* vertex = vertices.first; vertex <= vertices.last; ++vertex) {
      for (Edge edge = edges.first; edge != edges.last; ++edge) {
        if (least_distance(Box::at(*vertex), box_of(edge)) > limit_) {
          continue;
        }
        if (const Metres found = distance_to_edge(*vertex, edge); found <= limit_) {
          least_ = limit_ = found;
        }
      }
    }
  }

  const EdgeIndex& a_;
  const EdgeIndex& b_;
  Metres limit_;
  std::optional<Metres> least_;
};

}  // namespace

bool share_area(const EdgeIndex& a, const EdgeIndex& b) {
  return a.root().box.meets(b.root().box) &&
         (BorderSearch(a, b, kInside | kAlong).finds() || BorderSearch(b, a, kInside).finds());
}

bool lies_within(const EdgeIndex& a, const EdgeIndex& b) {
  return !BorderSearch(a, b, kOutside | kAgainst).finds() && !BorderSearch(b, a, kInside).finds();
}

SquareMetres shared_area(const EdgeIndex& a, const EdgeIndex& b) {
  return std::max(share_of(a, a.root(), b, true) + share_of(b, b.root(), a, false), 0.0);
}

std::optional<Metres> gap_between(Position position, const EdgeIndex& area, Metres limit) {
  const Node lone{.box = Box::at(position), .first = &position, .last = &position};
  return GapSearch(area, area, limit).between(lone, area.root());
}

std::optional<Metres> gap_between(const EdgeIndex& a, const EdgeIndex& b, Metres limit) {
  return GapSearch(a, b, limit).between(a.root(), b.root());
}

}  // namespace waymark::geo
