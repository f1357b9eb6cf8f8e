#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/geo/area.hpp"
#include "node/gis/import.hpp"

class OGRCoordinateTransformation;
class OGRCurve;
class OGRGeometry;
class OGRSpatialReference;

namespace waymark::gis {

using Line = std::vector<geo::Position>;

/// The parts of one feature's geometry in WGS 84, with edges straight in latitude and longitude.
struct Shapes {
  std::vector<geo::Polygon> polygons;
  std::vector<Line> lines;
  std::vector<geo::Position> points;

  bool empty() const { return polygons.empty() && lines.empty() && points.empty(); }
  std::optional<geo::Box> box() const;
};

/// Longitude first.
OGRSpatialReference wgs84();

/// Brings geometry from a file's coordinate system to WGS 84, dropping heights. Arcs and edges are
/// subdivided first, the same way from either end, so that neighbours still meet.
class Projection {
 public:
  /// Whether PROJ could only guess how that system's datum lies to WGS 84, which can be wrong by
  /// hundreds of metres. On the ellipsoid of WGS 84 or GRS 80, the guess is good to a few.
  static bool is_guess(const OGRSpatialReference& system);

  /// Fails where no way is known from that system to WGS 84, or only a guess.
  static Result<Projection> from(const OGRSpatialReference& system, Axes axes);

  /// Fails for a position that cannot be in that system. The error does not name the feature.
  Result<Shapes> project(const OGRGeometry& geometry) const;

 private:
  /// A position in the file's own system.
  struct Coordinates {
    double east = 0;
    double north = 0;
  };
  struct Vertex {
    Coordinates given;
    geo::Position position;
  };
  struct Destroy {
    void operator()(OGRCoordinateTransformation* transformation) const;
  };

  std::optional<geo::Position> position_of(Coordinates given) const;
  bool is_plausible(geo::Position position) const;
  Result<Vertex> vertex_at(Coordinates given) const;
  void append_coordinates(const OGRCurve& curve, std::vector<Coordinates>& out) const;
  void subdivide(const Vertex& from, const Vertex& to, int depth, Line& out) const;
  Result<Line> line_of(const OGRCurve& curve) const;
  Result<> add(const OGRGeometry& geometry, Shapes& shapes) const;

  std::unique_ptr<OGRCoordinateTransformation, Destroy> transformation_;  // null for WGS 84
  std::string name_;
  bool projected_ = false;
  Axes axes_ = Axes::kChecked;
  geo::Metres unit_ = 1;
  std::optional<geo::Box> area_of_use_;
};

}  // namespace waymark::gis
