#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/geo/rings.hpp"
#include "coverage/geo/shape.hpp"

namespace waymark::geo {
namespace {

/// An outline may stray 1 m: by cutting corners, by being straight on the map, and by `Chart`.
constexpr Metres kGreatestSag = 0.65;
constexpr Metres kGreatestChordError = 0.2;
constexpr Metres kGreatestChartError = 0.1;

/// East and north of a centre, such that the distance and bearing from the centre are true.
struct Offset {
  Metres east = 0;
  Metres north = 0;
};

Offset towards(double bearing, Metres length) {
  return {length * std::sin(bearing), length * std::cos(bearing)};
}

/// Turns offsets into positions: by a series where that is exact enough, which is most of the time.
class Chart {
 public:
  Chart(Position centre, Metres reach) : centre_(centre) {
    const double sine = std::sin(radians(centre.lat));
    const double cosine = std::cos(radians(centre.lat));
    const double w2 = 1 - kEccentricity2 * sine * sine;
    const Metres across = kEquatorRadius / std::sqrt(w2);
    const Metres meridian = across * (1 - kEccentricity2) / w2;
    lat_by_north_ = degrees(1 / meridian);
    lon_by_east_ = degrees(1 / (across * cosine));
    convergence_ = sine / (cosine * across);
    flattening_ = 1.5 * kEccentricity2 * sine * cosine / (w2 * meridian);
    const double turn = reach / (across * cosine);  // the longitude that the shape may span
    is_small_ = turn < 0.01 && reach * turn * turn < kGreatestChartError;
    is_plain_ = is_small_ && std::abs(centre.lon) + 2 * degrees(turn) < 180;
  }

  /// Whether the shape is small, and far from the poles and from 180°.
  bool is_plain() const { return is_plain_; }

  Position at(Offset offset) const {
    const auto [east, north] = offset;
    if (!is_small_) {
      return destination(centre_, degrees(std::atan2(east, north)), std::hypot(east, north));
    }
    const Metres rise = north - flattening_ * north * north - convergence_ * east * east / 2;
    return {centre_.lat + lat_by_north_ * rise,
            wrapped(centre_.lon + lon_by_east_ * east * (1 + convergence_ * north))};
  }

 private:
  Position centre_;
  double lat_by_north_;
  double lon_by_east_;
  double convergence_;
  double flattening_;
  bool is_small_;
  bool is_plain_;
};

Area whole_world() {
  return {{straight_ring(kWorld)}};
}

/// Draws one ring counter-clockwise, from curves that run from 0 to 1.
class Pen {
 public:
  Pen(Position centre, Metres reach) : chart_(centre, reach), reach_(reach) {}

  /// `curve` must be round like an arc of `angle` and of the shape's reach, or less.
  template <typename Curve>
  void draw(const Curve& curve, double angle) {
    constexpr double kLongestStep = std::numbers::pi / 16;
    const double step = std::min(std::sqrt(8 * kGreatestSag / reach_), kLongestStep);
    const int steps = std::max(static_cast<int>(std::ceil(angle / step)), 1);
    ring_.reserve(ring_.size() + steps + 1);
    if (ring_.empty()) {
      ring_.push_back(chart_.at(curve(0.0)));
    }
    // The short steps of a small arc cannot bow.
    const bool may_bow = !chart_.is_plain() || angle == 0;
    for (int i = 1; i <= steps; ++i) {
      const double to = static_cast<double>(i) / steps;
      if (may_bow) {
        refine(curve, static_cast<double>(i - 1) / steps, to, chart_.at(curve(to)));
      } else {
        ring_.push_back(chart_.at(curve(to)));
      }
    }
  }

  /// `may_cross` if two long sides are so close that the drawn ring needs checking.
  Result<Area> finish(bool may_cross) {
    ring_.back() = ring_.front();
    Area area(1);
    if (chart_.is_plain() && !may_cross) {
      area.front().exterior = std::move(ring_);
      return area;
    }
    // A ring holds the nearer pole at most, so a shape that holds more comes out as its opposite.
    constexpr Metres kLarge = 1'000'000;
    std::size_t allowance = ring_.size();
    const auto flat = reach_ > kLarge ? flatten(ring_, Edges::kStraight, allowance) : std::nullopt;
    area.front().exterior = std::move(ring_);
    Result<Normalised> normal = normalise(std::move(area), Edges::kStraight);
    if (!normal) {
      return failure_of(normal);
    }
    if (flat && signed_size(flat->ring) < 0) {
      return subtract(whole_world(), normal->area);
    }
    return std::move(normal->area);
  }

 private:
  template <typename Curve>
  void refine(const Curve& curve, double from, double to, Position end) {
    constexpr double kFinest = 1e-10;
    const Position start = ring_.back();
    const bool is_long = std::abs(wrapped(end.lon - start.lon)) > 45 ||
                         std::abs(end.lat - start.lat) > 45 || (from == 0 && to == 1);
    if (to - from < kFinest || (!is_long && bow(start, end) <= kGreatestChordError)) {
      ring_.push_back(end);
      return;
    }
    const double middle = (from + to) / 2;
    refine(curve, from, middle, chart_.at(curve(middle)));
    refine(curve, middle, to, end);
  }

  Chart chart_;
  Metres reach_;
  Ring ring_;
};

Result<Area> outline_of(const Ellipse& ellipse) {
  if (std::min(ellipse.semi_major, ellipse.semi_minor) > kGreatestReach) {
    return whole_world();
  }
  const Metres major = std::min(ellipse.semi_major, kGreatestReach);
  const Metres minor = std::min(ellipse.semi_minor, kGreatestReach);
  const Offset axis = towards(radians(wrapped(ellipse.orientation)), 1);
  Pen pen(ellipse.centre, std::max(major, minor));
  pen.draw(
      [&](double t) {
        const Metres ahead = major * std::cos(2 * std::numbers::pi * t);
        const Metres left = minor * std::sin(2 * std::numbers::pi * t);
        return Offset{ahead * axis.east - left * axis.north, ahead * axis.north + left * axis.east};
      },
      2 * std::numbers::pi);
  return pen.finish(false);
}

Result<Area> outline_of(const Circle& circle) {
  return outline_of(Ellipse{circle.centre, circle.radius, circle.radius, 0});
}

Result<Area> outline_of(const ArcBand& band) {
  const Metres inner = band.inner_radius < kThinnest ? 0 : band.inner_radius;
  if (band.opening > 360 - 1e-3) {
    const Result<Area> disc = outline_of(Circle{band.centre, band.outer_radius});
    const Result<Area> hole = inner == 0 ? Area{} : outline_of(Circle{band.centre, inner});
    if (!disc || !hole) {
      return disc ? hole : disc;
    }
    return subtract(*disc, *hole);
  }
  const Metres outer = std::min(band.outer_radius, kGreatestReach);
  const double start = radians(wrapped(band.start));
  const double opening = radians(band.opening);
  Pen pen(band.centre, outer);
  pen.draw([&](double t) { return towards(start + opening * (1 - t), outer); }, opening);
  pen.draw([&](double t) { return towards(start, std::lerp(outer, inner, t)); }, 0);
  if (inner > 0) {
    // In the same steps as the outer arc, so that the two never cross.
    pen.draw([&](double t) { return towards(start + opening * t, inner); }, opening);
  }
  pen.draw([&](double t) { return towards(start + opening, std::lerp(inner, outer, t)); }, 0);
  return pen.finish(band.opening < 1 || band.opening > 359);
}

Result<Area> outline_of(const Area& area) {
  return area;
}
Result<Area> outline_of(Position) {
  return Area{};
}

}  // namespace

Result<Area> area_of(const Shape& shape) {
  if (!has_area(shape)) {
    return Area{};
  }
  return std::visit([](const auto& kind) { return outline_of(kind); }, shape);
}

}  // namespace waymark::geo
