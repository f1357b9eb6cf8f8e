#include "node/gis/projection.hpp"

#include <ogr_geometry.h>
#include <ogr_spatialref.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace waymark::gis {
namespace {

constexpr double kRadians = std::numbers::pi / 180;
constexpr geo::Metres kDegree = 111'700;

/// Arcs, projection and `geo::normalise` each take a share of the metre that is allowed.
constexpr geo::Metres kTolerance = 0.1;

/// A longer edge may bend both ways and be right in the middle, so it is always split.
constexpr geo::Metres kLongestUnsplit = 50'000;
constexpr int kMaxDepth = 18;

constexpr std::string_view kSwapAdvice =
    "the axes look swapped; pass --axes lat-lon to read them "
    "the other way round";

geo::Degrees eastward(geo::Position from, geo::Position to) {
  return std::remainder(to.lon - from.lon, 360);
}

/// How far `middle` lies from the line between `a` and `b` in latitude and longitude.
geo::Metres deviation(geo::Position a, geo::Position middle, geo::Position b) {
  const double scale = std::cos(middle.lat * kRadians);
  const double ax = eastward(middle, a) * scale;
  const double bx = eastward(middle, b) * scale;
  const double ay = a.lat - middle.lat;
  const double by = b.lat - middle.lat;
  const double length = std::hypot(ax - bx, ay - by);
  return length == 0 ? 0 : kDegree * std::abs(ax * by - ay * bx) / length;
}

/// The angle at which chords of the arc through three points stay within `tolerance` of it.
geo::Degrees arc_step(const OGRPoint& a, const OGRPoint& b, const OGRPoint& c, double tolerance) {
  const auto apart = [](const OGRPoint& p, const OGRPoint& q) {
    return std::hypot(p.getX() - q.getX(), p.getY() - q.getY());
  };
  const double cross = std::abs((a.getX() - b.getX()) * (c.getY() - b.getY()) -
                                (a.getY() - b.getY()) * (c.getX() - b.getX()));
  const double radius =
      cross == 0 ? apart(a, b) / 2 : apart(a, b) * apart(b, c) * apart(a, c) / (2 * cross);
  const double step = std::sqrt(8 * tolerance / radius) / kRadians;
  return std::isfinite(step) ? std::clamp(step, 0.01, 4.0) : 4.0;
}

/// Latitude first in the Americas east of 90° W gives valid positions, all of them in Antarctica.
bool is_swapped_america(const geo::Box& box) {
  return box.north < -63 && box.west > -56 && box.east < 84;
}

bool has_modern_ellipsoid(const OGRSpatialReference& system) {
  // The two differ only in the sixth decimal of their flattening.
  return std::abs(system.GetSemiMajor() - SRS_WGS84_SEMIMAJOR) < 0.01 &&
         std::abs(system.GetInvFlattening() - SRS_WGS84_INVFLATTENING) < 1e-4;
}

/// Without heights, and with longitude or easting first.
OGRSpatialReference flattened(OGRSpatialReference system) {
  system.DemoteTo2D(nullptr);
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

/// Null where there is none. The caller owns it.
OGRCoordinateTransformation* way_to_wgs84(const OGRSpatialReference& system, bool may_guess) {
  const OGRSpatialReference from = flattened(system);
  const OGRSpatialReference to = wgs84();
  OGRCoordinateTransformationOptions options;
  options.SetBallparkAllowed(may_guess);
  return OGRCreateCoordinateTransformation(&from, &to, options);
}

}  // namespace

OGRSpatialReference wgs84() {
  OGRSpatialReference system;
  system.SetWellKnownGeogCS("CRS84");
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

std::optional<geo::Box> Shapes::box() const {
  std::optional<geo::Box> all;
  const auto add = [&all](const Line& line) {
    for (const geo::Position position : line) {
      all = all.value_or(geo::Box::at(position)).with(geo::Box::at(position));
    }
  };
  for (const geo::Polygon& polygon : polygons) {
    add(polygon.exterior);
  }
  std::ranges::for_each(lines, add);
  add(points);
  return all;
}

void Projection::Destroy::operator()(OGRCoordinateTransformation* transformation) const {
  OGRCoordinateTransformation::DestroyCT(transformation);
}

bool Projection::is_guess(const OGRSpatialReference& system) {
  using Way = std::unique_ptr<OGRCoordinateTransformation, Destroy>;
  return !has_modern_ellipsoid(system) && !Way(way_to_wgs84(system, false));
}

Result<Projection> Projection::from(const OGRSpatialReference& system, Axes axes) {
  const OGRSpatialReference flat = flattened(system);
  const OGRSpatialReference degrees = wgs84();

  Projection projection;
  projection.name_ = flat.GetName() != nullptr ? flat.GetName() : "the file's system";
  projection.axes_ = axes;
  projection.projected_ = flat.IsGeographic() == 0;
  projection.unit_ =
      projection.projected_ ? flat.GetLinearUnits() : flat.GetAngularUnits() / kRadians * kDegree;
  if (flat.IsSame(&degrees) != 0) {
    return projection;
  }
  projection.transformation_.reset(way_to_wgs84(system, has_modern_ellipsoid(system)));
  if (!projection.transformation_) {
    return fail(
        "the way from the coordinate system '{}' to WGS 84 is unknown, and a guess at its datum "
        "can "
        "be hundreds of metres out; name the system by its EPSG code with --crs",
        projection.name_);
  }
  projection.transformation_->SetEmitErrors(false);
  if (geo::Box box; system.GetAreaOfUse(&box.west, &box.south, &box.east, &box.north, nullptr) &&
                    box.south >= -90) {
    projection.area_of_use_ = box;
  }
  return projection;
}

std::optional<geo::Position> Projection::position_of(Coordinates given) const {
  auto [lon, lat] = given;
  if (transformation_ && transformation_->Transform(1, &lon, &lat) == 0) {
    return std::nullopt;
  }
  // Files overshoot the edge of the map by rounding, and Pacific ones count on to 360°.
  constexpr geo::Degrees kRounding = 1e-6;
  if (!(std::abs(lat) <= 90 + kRounding && std::abs(lon) <= 360)) {
    return std::nullopt;
  }
  lon = std::abs(lon) > 180 + kRounding ? std::remainder(lon, 360) : lon;
  return geo::Position{std::clamp(lat, -90.0, 90.0), std::clamp(lon, -180.0, 180.0)};
}

bool Projection::is_plausible(geo::Position position) const {
  if (!area_of_use_) {
    return true;
  }
  constexpr geo::Degrees kMargin = 3;
  const geo::Box& box = *area_of_use_;  // unlike ours, it may cross 180°
  const geo::Degrees half = (box.east - box.west + (box.east < box.west ? 360 : 0)) / 2;
  return position.lat >= box.south - kMargin && position.lat <= box.north + kMargin &&
         std::abs(eastward({0, box.west + half}, position)) <= half + kMargin;
}

Result<Projection::Vertex> Projection::vertex_at(Coordinates given) const {
  if (axes_ == Axes::kLatLon) {
    std::swap(given.east, given.north);
  }
  const auto position = position_of(given);
  if (axes_ == Axes::kChecked && (!position || !is_plausible(*position))) {
    const auto swapped = position_of({given.north, given.east});
    if (swapped && is_plausible(*swapped)) {
      return fail("{}, {} is out of range for {}: {}", given.east, given.north, name_, kSwapAdvice);
    }
  }
  if (!position) {
    return fail("{}, {} is out of range for {}; correct it, or name the right system with --crs",
                given.east, given.north, name_);
  }
  return Vertex{given, *position};
}

void Projection::append_coordinates(const OGRCurve& curve, std::vector<Coordinates>& out) const {
  const auto type = wkbFlatten(curve.getGeometryType());
  if (type == wkbCompoundCurve) {
    for (const OGRCurve* part : *curve.toCompoundCurve()) {
      append_coordinates(*part, out);
    }
    return;
  }
  const OGRSimpleCurve& points = *curve.toSimpleCurve();
  if (type != wkbCircularString) {
    for (int i = 0; i < points.getNumPoints(); ++i) {
      out.push_back({points.getX(i), points.getY(i)});
    }
    return;
  }
  for (int i = 0; i + 2 < points.getNumPoints(); i += 2) {
    const OGRPoint a(points.getX(i), points.getY(i));
    const OGRPoint b(points.getX(i + 1), points.getY(i + 1));
    const OGRPoint c(points.getX(i + 2), points.getY(i + 2));
    const std::unique_ptr<OGRLineString> chords(OGRGeometryFactory::curveToLineString(
        a.getX(), a.getY(), 0, b.getX(), b.getY(), 0, c.getX(), c.getY(), 0, FALSE,
        arc_step(a, b, c, kTolerance / unit_)));
    append_coordinates(*chords, out);
  }
}

void Projection::subdivide(const Vertex& from, const Vertex& to, int depth, Line& out) const {
  const Coordinates centre{(from.given.east + to.given.east) / 2,
                           (from.given.north + to.given.north) / 2};
  const geo::Metres length =
      unit_ * std::hypot(from.given.east - to.given.east, from.given.north - to.given.north);
  const bool too_short_to_bend = length < 100 && std::abs(from.position.lat) < 89;
  const auto middle = depth == kMaxDepth || too_short_to_bend ? std::nullopt : position_of(centre);
  if (!middle) {
    return;
  }
  // An edge right across a world map is one that crosses 180°, unless it runs from rim to rim.
  const geo::Degrees span =
      std::abs(eastward(from.position, *middle)) + std::abs(eastward(*middle, to.position));
  if (depth == 0 && span > 180.001 && span < 359.999) {
    return;
  }
  if (length > kLongestUnsplit || deviation(from.position, *middle, to.position) > kTolerance) {
    subdivide(from, {centre, *middle}, depth + 1, out);
    out.push_back(*middle);
    subdivide({centre, *middle}, to, depth + 1, out);
  }
}

Result<Line> Projection::line_of(const OGRCurve& curve) const {
  std::vector<Coordinates> coordinates;
  append_coordinates(curve, coordinates);
  Line line;
  line.reserve(coordinates.size());
  Vertex last;
  for (const Coordinates given : coordinates) {
    const auto vertex = vertex_at(given);
    if (!vertex) {
      return failure_of(vertex);
    }
    if (projected_ && !line.empty()) {
      subdivide(last, *vertex, 0, line);
    }
    line.push_back(vertex->position);
    last = *vertex;
  }
  return line;
}

Result<> Projection::add(const OGRGeometry& geometry, Shapes& shapes) const {
  const auto type = wkbFlatten(geometry.getGeometryType());
  const auto add_each = [&](const auto& parts) {
    Result<> added;
    for (const auto* part : parts) {
      added = added ? add(*part, shapes) : added;
    }
    return added;
  };
  if (geometry.IsEmpty() != 0) {
    return {};
  }
  if (type == wkbPoint) {
    return vertex_at({geometry.toPoint()->getX(), geometry.toPoint()->getY()})
        .map([&](const Vertex& vertex) { shapes.points.push_back(vertex.position); });
  }
  if (OGR_GT_IsCurve(type) != 0) {
    return line_of(*geometry.toCurve()).map([&](Line line) {
      shapes.lines.push_back(std::move(line));
    });
  }
  if (OGR_GT_IsSubClassOf(type, wkbPolyhedralSurface) != 0) {
    return add_each(*geometry.toPolyhedralSurface());
  }
  if (OGR_GT_IsSubClassOf(type, wkbCurvePolygon) == 0) {
    return add_each(*geometry.toGeometryCollection());
  }
  geo::Polygon& polygon = shapes.polygons.emplace_back();
  for (const OGRCurve* ring : *geometry.toCurvePolygon()) {
    auto line = line_of(*ring);
    if (!line) {
      return failure_of(line);
    }
    (polygon.exterior.empty() ? polygon.exterior : polygon.holes.emplace_back()) = std::move(*line);
  }
  return {};
}

Result<Shapes> Projection::project(const OGRGeometry& geometry) const {
  Shapes shapes;
  if (const auto added = add(geometry, shapes); !added) {
    return failure_of(added);
  }
  if (axes_ == Axes::kChecked && !projected_) {
    if (const auto box = shapes.box(); box && is_swapped_america(*box)) {
      return fail("it lies in Antarctica, at {}, {}: {}, or --axes lon-lat if it belongs there",
                  box->north, box->west, kSwapAdvice);
    }
  }
  return shapes;
}

}  // namespace waymark::gis
