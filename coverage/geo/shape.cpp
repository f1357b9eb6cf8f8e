#include "coverage/geo/shape.hpp"

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/relations.hpp"
#include "coverage/geo/rings.hpp"

namespace waymark::geo {
namespace {

/// A circle that holds a shape other than a polygon.
Circle circle_around(const Shape& shape) {
  if (const auto* circle = std::get_if<Circle>(&shape)) {
    return *circle;
  }
  if (const auto* ellipse = std::get_if<Ellipse>(&shape)) {
    return {ellipse->centre, std::max(ellipse->semi_major, ellipse->semi_minor)};
  }
  if (const auto* band = std::get_if<ArcBand>(&shape)) {
    return {band->centre, band->outer_radius};
  }
  return {std::get<Position>(shape), 0};
}

/// The centroid, or for a band without area the middle of what it has.
Position centre_of(const ArcBand& band) {
  constexpr Metres kHalfGlobe = 20'000'000;
  const Metres inner = std::min(band.inner_radius, kHalfGlobe);
  const Metres outer = std::min(band.outer_radius, kHalfGlobe);
  const Degrees half = std::min(band.opening, 360.0) / 2;
  Metres length = (inner + outer) / 2;
  if (half == 180) {
    length = 0;
  } else if (has_area(band)) {
    length = (outer * outer + outer * inner + inner * inner) / (3 * length) *
             std::sin(radians(half)) / radians(half);
  }
  return destination(band.centre, band.start + half, length);
}

/// One box, or two where the polygons lie to both sides of 180°.
std::size_t boxes_of(const Area& area, std::array<Box, 2>& boxes) {
  if (area.empty()) {
    return 0;
  }
  std::vector<Box> parts;
  for (const Polygon& polygon : area) {
    parts.push_back(box_of(polygon.exterior));
  }
  std::ranges::sort(parts, {}, &Box::west);
  Box all = parts.front();
  Degrees widest = 0;
  std::size_t split = 0;
  for (std::size_t i = 1; i < parts.size(); ++i) {
    if (parts[i].west - all.east > widest) {
      widest = parts[i].west - all.east;
      split = i;
      boxes[0] = all;
    }
    all = all.with(parts[i]);
  }
  if (widest <= 360 - (all.east - all.west)) {
    boxes[0] = all;
    return 1;
  }
  boxes[1] = parts[split];
  for (std::size_t i = split; i < parts.size(); ++i) {
    boxes[1] = boxes[1].with(parts[i]);
  }
  return 2;
}

bool holds(const Ellipse& ellipse, Position position) {
  const Course line = course(ellipse.centre, position);
  const double angle = radians(line.bearing - wrapped(ellipse.orientation));
  return std::hypot(line.length * std::cos(angle) / ellipse.semi_major,
                    line.length * std::sin(angle) / ellipse.semi_minor) <= 1;
}

bool holds(const ArcBand& band, Position position) {
  const Course line = course(band.centre, position);
  const Degrees turned = std::fmod(line.bearing - wrapped(band.start) + 720, 360);
  return band.inner_radius <= line.length && line.length <= band.outer_radius &&
         (turned <= band.opening || line.length == 0);
}

/// The outline, or else a box around it: a location is better taken too large than lost.
Area outline_or_boxes(const Shape& shape, std::span<const Box> boxes) {
  Result<Area> outline = area_of(shape);
  if (outline && (!outline->empty() || !has_area(shape))) {
    return std::move(*outline);
  }
  Area area;
  for (const Box& box : boxes) {
    area.push_back({straight_ring(box)});
  }
  return area;
}

}  // namespace

bool has_area(const Shape& shape) {
  if (const auto* ellipse = std::get_if<Ellipse>(&shape)) {
    return std::min(ellipse->semi_major, ellipse->semi_minor) >= kThinnest;
  }
  if (const auto* band = std::get_if<ArcBand>(&shape)) {
    const Metres outer = std::min(band->outer_radius, kGreatestReach);
    return outer - band->inner_radius >= kThinnest && band->opening > 1e-9 &&
           outer * radians(band->opening) >= kThinnest;
  }
  if (const auto* area = std::get_if<Area>(&shape)) {
    return !area->empty();
  }
  return circle_around(shape).radius >= kThinnest;
}

struct Footprint::Outline {
  explicit Outline(Area polygons) : area(std::move(polygons)), edges(area) {}
  Area area;
  EdgeIndex edges;
};

Footprint::Footprint(Shape shape) : shape_(std::move(shape)), is_position_(!has_area(shape_)) {
  if (const auto* area = std::get_if<Area>(&shape_)) {
    centre_ = centroid(*area);
    box_count_ = boxes_of(*area, boxes_);
    return;
  }
  const Circle around = circle_around(shape_);
  const auto* band = std::get_if<ArcBand>(&shape_);
  centre_ = band != nullptr ? centre_of(*band) : around.centre;
  box_count_ = is_position_ ? boxes_around(centre_, 0, boxes_)
                            : boxes_around(around.centre, around.radius, boxes_);
}

const Footprint::Outline& Footprint::prepared() const {
  if (!outline_) {
    outline_ = std::make_shared<const Outline>(outline_or_boxes(shape_, boxes()));
  }
  return *outline_;
}

const Area& Footprint::outline() const {
  const auto* area = std::get_if<Area>(&shape_);
  return area != nullptr ? *area : prepared().area;
}

bool Footprint::contains(Position position) const {
  if (std::holds_alternative<Area>(shape_)) {
    return prepared().edges.contains(position);
  }
  if (std::ranges::none_of(boxes(), [&](const Box& box) { return box.contains(position); })) {
    return false;
  }
  if (is_position_) {
    return true;
  }
  if (const auto* circle = std::get_if<Circle>(&shape_)) {
    return distance(circle->centre, position) <= circle->radius;
  }
  const auto* ellipse = std::get_if<Ellipse>(&shape_);
  return ellipse != nullptr ? holds(*ellipse, position)
                            : holds(std::get<ArcBand>(shape_), position);
}

std::optional<Extent> Footprint::extent_by_boxes(const IndexedArea& area) const {
  std::size_t inside = 0;
  for (const Box& box : boxes()) {
    if (area.edges().touches(box)) {
      return std::nullopt;
    }
    inside += area.contains({box.south, box.west}) ? 1 : 0;
  }
  if (inside == 0) {
    return Extent::kNone;
  }
  return inside == box_count_ ? Extent::kWhole : Extent::kPart;
}

Extent Footprint::extent_in(const IndexedArea& area) const {
  if (is_position_) {
    return box_count_ > 0 && area.contains(centre_) ? Extent::kWhole : Extent::kNone;
  }
  if (const std::optional<Extent> extent = extent_by_boxes(area)) {
    return *extent;
  }
  if (!share_area(prepared().edges, area.edges())) {
    return Extent::kNone;
  }
  return lies_within(prepared().edges, area.edges()) ? Extent::kWhole : Extent::kPart;
}

SquareMetres Footprint::overlap(const IndexedArea& area) const {
  if (is_position_ || extent_by_boxes(area) == Extent::kNone) {
    return 0;
  }
  const EdgeIndex& edges = prepared().edges;
  const SquareMetres shared = shared_area(edges, area.edges());
  // Areas that hold all of the shape must tie exactly, and those that only touch it have nothing.
  const SquareMetres most = std::min(edges.square_metres(), area.square_metres());
  const SquareMetres rounding = 1 + most * 1e-6;
  if (shared < rounding && !share_area(edges, area.edges())) {
    return 0;
  }
  if (shared > most - rounding &&
      (lies_within(edges, area.edges()) || lies_within(area.edges(), edges))) {
    return most;
  }
  return std::clamp(shared, most * 1e-15, most);
}

std::optional<Metres> Footprint::distance_to(const IndexedArea& area, Metres limit) const {
  if (is_position_) {
    return box_count_ > 0 ? area.distance_from(centre_, limit) : std::nullopt;
  }
  if (const auto* circle = std::get_if<Circle>(&shape_)) {
    const std::optional<Metres> from_centre = area.distance_from(centre_, limit + circle->radius);
    return from_centre ? std::optional(std::max(*from_centre - circle->radius, 0.0)) : std::nullopt;
  }
  return extent_in(area) != Extent::kNone ? 0 : gap_between(prepared().edges, area.edges(), limit);
}

}  // namespace waymark::geo
