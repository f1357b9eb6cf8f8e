#pragma once

#include <array>
#include <optional>
#include <span>
#include <variant>

#include "coverage/base/result.hpp"
#include "coverage/geo/indexed_area.hpp"

namespace waymark::geo {

struct Circle {
  Position centre;
  Metres radius = 0;
};

/// Angles run clockwise from north (RFC 5491 §5.2).
struct Ellipse {
  Position centre;
  Metres semi_major = 0;
  Metres semi_minor = 0;
  Degrees orientation = 0;
};

struct ArcBand {
  Position centre;
  Metres inner_radius = 0;
  Metres outer_radius = 0;
  Degrees start = 0;
  Degrees opening = 0;
};

/// A location as a client gave it, solids by their footprint. A polygon is in normal form.
using Shape = std::variant<Position, Circle, Ellipse, ArcBand, Area>;

/// A shape narrower than this has no area.
inline constexpr Metres kThinnest = 0.001;

/// Beyond this, lines from one centre begin to meet again near its antipode.
inline constexpr Metres kGreatestReach = 19'950'000;

bool has_area(const Shape& shape);

/// The shape in normal form, right to 1 m. Empty for a position.
Result<Area> area_of(const Shape& shape);

/// How much of a location lies in an area.
enum class Extent { kNone, kPart, kWhole };

/// A shape prepared for the questions of one query. It works out its outline only when a question
/// needs it, so it belongs to one thread at a time. A shape without area counts as a position.
class Footprint {
 public:
  explicit Footprint(Shape shape);

  const Shape& shape() const { return shape_; }
  bool is_position() const { return is_position_; }

  /// The centroid: where distances are measured from.
  Position centre() const { return centre_; }

  /// Boxes that hold all of it, apart from each other: two where it crosses 180°.
  std::span<const Box> boxes() const { return {boxes_.data(), box_count_}; }

  bool contains(Position position) const;

  /// A shape that only touches the area from outside has kNone.
  Extent extent_in(const IndexedArea& area) const;

  /// The area that they share, without an overlay. 0 for a position.
  SquareMetres overlap(const IndexedArea& area) const;

  /// The distance from its nearest part to the area's: 0 where they meet, nothing past `limit`.
  std::optional<Metres> distance_to(const IndexedArea& area, Metres limit) const;

  /// `area_of(shape())`, kept.
  const Area& outline() const;

 private:
  struct Outline;
  const Outline& prepared() const;

  /// The extent, where no edge of the area comes into the boxes.
  std::optional<Extent> extent_by_boxes(const IndexedArea& area) const;

  Shape shape_;
  bool is_position_ = false;
  Position centre_;
  std::array<Box, 2> boxes_;
  std::size_t box_count_ = 1;
  mutable std::shared_ptr<const Outline> outline_;
};

}  // namespace waymark::geo
