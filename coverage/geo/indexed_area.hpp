#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "coverage/geo/edge_index.hpp"
#include "coverage/geo/raster.hpp"

namespace waymark::geo {

/// An area prepared so that no question scans all its vertices. Immutable, so safe on any thread.
/// Areas are closed: a position on the border is inside.
class IndexedArea {
 public:
  /// `area` must be in normal form.
  explicit IndexedArea(Area area);

  const Area& polygons() const { return area_; }

  /// The box of each polygon, in their order.
  std::span<const Box> boxes() const { return boxes_; }

  SquareMetres square_metres() const { return edges_.square_metres(); }

  /// `key_of(polygons())`.
  const std::string& key() const { return key_; }

  bool contains(Position position) const;

  /// The distance to the nearest part: 0 inside, nothing if it exceeds `limit`.
  std::optional<Metres> distance_from(Position position, Metres limit) const;

  /// Whether the two share some area. Neighbours that only touch do not, and are quickly told.
  bool overlaps(const IndexedArea& other) const;

  /// Whether no part of this lies outside `other`.
  bool lies_within(const IndexedArea& other) const;

  /// Whether any of it may lie in the box.
  bool meets(const Box& box) const {
    return edges_.touches(box) || contains({box.south, box.west});
  }

  const EdgeIndex& edges() const { return edges_; }

 private:
  Area area_;
  std::vector<Box> boxes_;
  std::string key_;
  EdgeIndex edges_;
  Raster raster_;
};

using AreaPtr = std::shared_ptr<const IndexedArea>;

/// Null for an empty area.
AreaPtr indexed(Area area);

/// A 128-bit hash of the coordinates, in hexadecimal: the same on every machine.
std::string key_of(const Area& area);

}  // namespace waymark::geo
