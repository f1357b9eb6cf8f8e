#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "coverage/geo/edge_index.hpp"

namespace waymark::geo {

/// A coarse picture of an area. A cell that no edge comes into is all inside or all outside, so
/// most positions are placed by one read of memory, however many vertices the area has.
class Raster {
 public:
  explicit Raster(const EdgeIndex& edges);

  /// Whether the area holds a position. Nothing if only its edges can tell.
  std::optional<bool> holds(Position position) const;

 private:
  static constexpr int kSide = 32;

  /// A bit for each cell, from the west.
  struct Row {
    std::uint32_t unknown = 0;
    std::uint32_t inside = 0;
  };

  int row_of(Degrees lat) const;
  int column_of(Degrees lon) const;
  void mark(const Box& edge);
  void fill(int row, int column, const EdgeIndex& edges);

  Box box_;
  double rows_per_degree_;
  double columns_per_degree_;
  std::array<Row, kSide> rows_;
};

}  // namespace waymark::geo
