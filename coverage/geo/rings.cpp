#include "coverage/geo/rings.hpp"

#include <tuple>

#include "coverage/base/text.hpp"
#include "coverage/geo/edge_index.hpp"
#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"

namespace waymark::geo {
namespace {

constexpr Metres kGreatestBow = 0.9;

/// Even where a longer edge would not bow, no reader should have to guess which way it goes.
constexpr Degrees kLongestEdge = 90;

bool at_pole(Position p) {
  return std::abs(p.lat) == 90;
}
bool along_pole(Position a, Position b) {
  return at_pole(a) && a.lat == b.lat;
}
bool jumps(Position a, Position b) {
  return std::abs(b.lon - a.lon) > 180;
}

/// Whether both readings of the edge agree, the short way round.
bool is_short(Position a, Position b) {
  const Degrees width = std::abs(wrapped(b.lon - a.lon));
  const Degrees height = std::abs(b.lat - a.lat);
  if (width > kLongestEdge || height > kLongestEdge) {
    return false;
  }
  // Most edges pass at any latitude, which spares the sines.
  const Metres most = kGreatestCurveRadius / 8 * radians(width) * radians(width + 2 * height);
  return most <= kGreatestBow || bow(a, b) <= kGreatestBow;
}

Position mean(Position a, Position b) {
  return {(a.lat + b.lat) / 2, (a.lon + b.lon) / 2};
}

/// Whether the edge from -180 to 180 (or back) that starts at `ring[i]` is the side of a band round
/// the world, and not a step across 180°. It is, if a step would only double back along 180°.
bool spans_world(const Ring& ring, std::size_t i) {
  const Position a = ring[i];
  const Position b = ring[i + 1];
  if (std::abs(b.lon - a.lon) != 360) {
    return false;
  }
  const Position before = ring[i == 0 ? ring.size() - 2 : i - 1];
  const Position after = ring[i + 2 == ring.size() ? 1 : i + 2];
  return before.lon == a.lon && after.lon == b.lon && (before.lat < a.lat) == (after.lat < b.lat);
}

/// Extends a line on the globe by halving edges, which comes out the same from either end.
class Subdivider {
 public:
  Subdivider(Ring& line, Edges edges, std::size_t most) : line_(line), edges_(edges), most_(most) {}

  void extend(Position b, int depth = 0) {
    constexpr int kDeepest = 60;
    const Position a = line_.back();
    if (a == b || line_.size() > most_) {
      return;
    }
    if (depth > kDeepest || is_short(a, b)) {
      line_.push_back(b);
      return;
    }
    extend(stop_between(a, b), depth + 1);
    extend(b, depth + 1);
  }

 private:
  Position stop_between(Position a, Position b) const {
    const Degrees width = std::abs(wrapped(b.lon - a.lon));
    if (edges_ == Edges::kStraight || width == 0 || along_pole(a, b)) {
      const Position middle = mean(a, b);
      return jumps(a, b) ? Position{middle.lat, wrapped(middle.lon + 180)} : middle;
    }
    // The shortest line to a pole, or over one, is a meridian, whatever longitude the pole is
    // given.
    if (at_pole(a) && (!at_pole(b) || a.lat < 0)) {
      return {a.lat, b.lon};
    }
    if (at_pole(b)) {
      return {b.lat, a.lon};
    }
    if (width == 180) {
      return {a.lat + b.lat < 0 ? -90.0 : 90.0, a.lon};
    }
    return halfway(a, b);
  }

  Ring& line_;
  Edges edges_;
  std::size_t most_;
};

/// The pole that a ring holds if it circles the globe: the one that it is drawn along, or else the
/// nearer. For any other ring, either will do.
Degrees pole_of(const Ring& ring) {
  Degrees turned = 0;
  double northness = 0;
  std::optional<Degrees> drawn_along;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const Position a = ring[i - 1];
    const Position b = ring[i];
    const Degrees step = wrapped(b.lon - a.lon);
    turned += step;
    northness += step * std::sin(radians(mean(a, b).lat));
    if (along_pole(a, b) && (!drawn_along || jumps(a, b))) {
      drawn_along = a.lat;
    }
  }
  return drawn_along.value_or(northness * turned < 0 ? -90 : 90);
}

Degrees latitude_at_180(Position a, Position b) {
  if (a.lon < b.lon) {
    std::swap(a, b);
  }
  if (a.lon == 180 || b.lon == -180) {
    return a.lon == 180 ? a.lat : b.lat;
  }
  return a.lat + (b.lat - a.lat) * (180 - a.lon) / ((180 - a.lon) + (b.lon + 180));
}

/// No longitude is shifted by 360°, which would round it and part the ring from its neighbours.
Ring round_by_pole(const Ring& ring) {
  const Degrees pole = pole_of(ring);
  Ring flat{ring.front()};
  for (std::size_t i = 1; i < ring.size(); ++i) {
    if (jumps(ring[i - 1], ring[i])) {
      const Degrees lat = latitude_at_180(ring[i - 1], ring[i]);
      const Degrees side = std::copysign(180.0, ring[i - 1].lon);
      flat.insert(flat.end(), {{lat, side}, {pole, side}, {pole, -side}, {lat, -side}});
    }
    flat.push_back(ring[i]);
  }
  flat.erase(std::unique(flat.begin(), flat.end()), flat.end());
  return flat;
}

}  // namespace

Metres bow(Position a, Position b) {
  const double width = radians(std::abs(wrapped(b.lon - a.lon)));
  const double north = radians(b.lat - a.lat);
  const Degrees highest = std::max(std::abs(a.lat), std::abs(b.lat));
  const Degrees lowest = a.lat * b.lat < 0 ? 0 : std::min(std::abs(a.lat), std::abs(b.lat));
  const double east = width * std::cos(radians(lowest));
  const double length2 = east * east + north * north;
  if (length2 == 0) {
    return 0;
  }
  // An eighth of the straight line's greatest sideways acceleration.
  return kGreatestCurveRadius / 8 * std::sin(radians(highest)) * width * (length2 + north * north) /
         std::sqrt(length2);
}

void append_straight(Ring& ring, Position to) {
  if (!ring.empty() && ring.back() == to) {
    return;
  }
  if (ring.empty() || (!jumps(ring.back(), to) && is_short(ring.back(), to))) {
    ring.push_back(to);
    return;
  }
  append_straight(ring, mean(ring.back(), to));
  append_straight(ring, to);
}

Ring straight_ring(const Box& box) {
  Ring ring;
  for (const Position corner : ring_of(box)) {
    append_straight(ring, corner);
  }
  return ring;
}

Area patch_over(const Box& box) {
  constexpr Degrees kMargin = 0.0001;
  return {
      {straight_ring({std::max(box.south - kMargin, -90.0), std::max(box.west - kMargin, -180.0),
                      std::min(box.north + kMargin, 90.0), std::min(box.east + kMargin, 180.0)})}};
}

void orient(Ring& ring, Turn turn) {
  if (ring.size() < 4) {
    return;
  }
  // The turn at an extreme vertex is exact even for a sliver, whose size is lost in rounding.
  const auto corner = std::min_element(ring.begin(), ring.end() - 1, [](Position a, Position b) {
    return std::tie(a.lat, a.lon) < std::tie(b.lat, b.lon);
  });
  const Position before = corner == ring.begin() ? ring[ring.size() - 2] : corner[-1];
  if ((side_of(before, *corner, corner[1]) > 0) != (turn == Turn::kLeft)) {
    std::reverse(ring.begin(), ring.end());
  }
}

std::optional<FlatRing> flatten(Ring ring, Edges edges, std::size_t& allowance) {
  if (ring.empty()) {
    return FlatRing{};
  }
  ring.push_back(ring.front());
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());

  const std::size_t most = ring.size() + allowance;
  Ring line{ring.front()};
  line.reserve(ring.size());
  Subdivider subdivider(line, edges, most);
  for (std::size_t i = 0; i + 1 < ring.size(); ++i) {
    if (spans_world(ring, i)) {
      append_straight(line, ring[i + 1]);
    } else {
      subdivider.extend(ring[i + 1]);
    }
    if (line.size() > most) {
      return std::nullopt;
    }
  }
  allowance = most - line.size();
  if (std::adjacent_find(line.begin(), line.end(), jumps) != line.end()) {
    return FlatRing{round_by_pole(line), true};
  }
  line.shrink_to_fit();
  return FlatRing{std::move(line), false};
}

std::string describe_fault(std::string_view what, Position where) {
  return fmt::format("{} at latitude {:.6f}, longitude {:.6f}", ascii_lower(what), where.lat,
                     where.lon);
}

}  // namespace waymark::geo
