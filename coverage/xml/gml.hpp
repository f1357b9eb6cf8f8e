#pragma once

#include <optional>
#include <string>

#include "coverage/geo/shape.hpp"
#include "coverage/xml/reader.hpp"
#include "coverage/xml/vertex_budget.hpp"

namespace waymark::xml {

struct ShapeError {
  enum class Kind { kInvalid, kReferenceSystem, kTooLarge };
  Kind kind = Kind::kInvalid;
  std::string message;
};

struct GmlShape {
  geo::Shape shape;
  std::optional<geo::Metres> altitude;  // of its centre, where it has three dimensions
};

/// Whether the element is in a namespace that shapes come in.
bool is_gml(Element element);

/// Reads one shape of RFC 5491, or a collection of polygons. What it draws is spent from `budget`,
/// even if it fails, and it is for the caller to check that.
tl::expected<GmlShape, ShapeError> read_shape(Element element, std::size_t max_vertices,
                                              VertexBudget* budget = nullptr);

/// Reads all shapes among the children of `parent`. Several add up (RFC 5222 §5.5).
tl::expected<geo::Shape, ShapeError> read_shapes_in(Element parent, std::size_t max_vertices,
                                                    VertexBudget* budget = nullptr);

/// Each element written declares its namespace, and its numbers read back exactly.
void append_point(std::string& out, geo::Position position);
void append_polygons(std::string& out, const geo::Area& area);

}  // namespace waymark::xml
