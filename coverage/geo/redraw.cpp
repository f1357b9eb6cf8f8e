#include "coverage/geo/redraw.hpp"

#include <cmath>
#include <optional>

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geos.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/geo/relations.hpp"
#include "coverage/geo/rings.hpp"

namespace waymark::geo {
namespace {

/// Simplifying moves the border by the tolerance at most, so shrinking by more leaves a clearance.
/// Most of that is for the bow of long edges, and the rest for rounding.
constexpr double kShrinking = 1.4;
constexpr double kBowing = 0.3;

/// Writes rings with few digits, and with no edge that bows by more than the clearance allows.
class RingWriter {
 public:
  explicit RingWriter(Degrees tolerance)
      : most_bow_(radians(kBowing * tolerance) * kLeastCurveRadius),
        scale_(std::pow(10.0, std::max(3.0, std::ceil(std::log10(50 / tolerance))))) {}

  Polygon draw(const Polygon& polygon) const {
    Polygon drawn{draw(polygon.exterior)};
    for (const Ring& hole : polygon.holes) {
      drawn.holes.push_back(draw(hole));
    }
    return drawn;
  }

 private:
  Position rounded(Position p) const {
    return {std::round(p.lat * scale_) / scale_, std::round(p.lon * scale_) / scale_};
  }

  Ring draw(const Ring& ring) const {
    Ring drawn{rounded(ring.front())};
    for (const Position position : ring) {
      extend(drawn, rounded(position));
    }
    return drawn;
  }

  void extend(Ring& ring, Position to) const {
    constexpr Degrees kLongest = 90;
    const Position from = ring.back();
    const Position middle = rounded({(from.lat + to.lat) / 2, (from.lon + to.lon) / 2});
    const double squeeze = std::cos(radians(std::max(std::abs(from.lat), std::abs(to.lat))));
    const bool is_long = std::abs(to.lon - from.lon) > kLongest ||
                         std::abs(to.lat - from.lat) > kLongest ||
                         bow(from, to) > most_bow_ * squeeze;
    if (is_long && middle != from && middle != to) {
      extend(ring, middle);
      extend(ring, to);
    } else if (to != from) {
      ring.push_back(to);
    }
  }

  Metres most_bow_;
  double scale_;
};

/// Nothing unless both readings are valid and lie inside. The margins make that likely, not sure.
std::optional<Redrawn> checked(Polygon polygon, const EdgeIndex& original) {
  const auto is_ring = [](const Ring& ring) { return ring.size() >= 4; };
  if (!is_ring(polygon.exterior) || !std::ranges::all_of(polygon.holes, is_ring)) {
    return std::nullopt;
  }
  const geos::Geometry flat = geos::from(polygon);
  const auto shortest = normalise({polygon}, Edges::kShortest);
  if (!geos::fault_in(flat).empty() || !shortest || shortest->area.empty()) {
    return std::nullopt;
  }
  const Area straight = geos::to_area(flat);
  auto certain = intersect(straight, shortest->area);
  if (!certain || certain->empty() || !lies_within(EdgeIndex(straight), original) ||
      !lies_within(EdgeIndex(shortest->area), original)) {
    return std::nullopt;
  }
  return Redrawn{std::move(polygon), std::move(*certain)};
}

/// Coarser and coarser until it fits. Nothing if a quarter of the area would be lost by then.
std::optional<std::vector<Redrawn>> redraw_whole(const Polygon& original,
                                                 std::size_t max_positions) {
  const Area area{original};
  const EdgeIndex edges(area);
  const geos::Geometry exact = geos::from(original);
  const double size = geos::square_degrees(exact);
  const auto most = static_cast<double>(max_positions);
  for (Degrees tolerance = geos::perimeter(exact) / (100 * most);;) {
    const geos::Geometry inner =
        geos::shrunk(geos::simplified(exact, tolerance), kShrinking * tolerance);
    const RingWriter writer(tolerance);
    std::vector<Polygon> parts;
    std::size_t longest = 0;
    for (const Polygon& part : geos::polygons_of(inner)) {
      parts.push_back(writer.draw(part));
      longest = std::max(longest, position_count(parts.back()));
    }
    if (geos::square_degrees(inner) <= 0.75 * size) {
      return std::nullopt;
    }
    std::vector<Redrawn> redrawn;
    double kept = 0;
    for (Polygon& part : longest <= max_positions ? std::span(parts) : std::span<Polygon>()) {
      if (auto good = checked(std::move(part), edges)) {
        kept += geos::square_degrees(geos::from(good->polygon));
        redrawn.push_back(std::move(*good));
      }
    }
    if (kept > 0.99 * geos::square_degrees(inner)) {
      return redrawn;
    }
    tolerance *= std::clamp(static_cast<double>(longest) / most, 1.2, 4.0);
  }
}

void append_redrawn(std::vector<Redrawn>& all, const Polygon& original, std::size_t max_positions,
                    int halvings) {
  constexpr int kMostHalvings = 8;
  if (position_count(original) <= max_positions) {
    all.push_back({original, {original}});
  } else if (auto redrawn = redraw_whole(original, max_positions)) {
    std::ranges::move(*redrawn, std::back_inserter(all));
  } else if (halvings < kMostHalvings) {
    for (const Polygon& half : halved(original).value_or(Area())) {
      append_redrawn(all, half, max_positions, halvings + 1);
    }
  }
}

}  // namespace

Result<std::vector<Redrawn>> redraw_inside(const Polygon& original, std::size_t max_positions) {
  return geos::attempt([&] {
    std::vector<Redrawn> all;
    append_redrawn(all, original, max_positions, 0);
    return all;
  });
}

}  // namespace waymark::geo
