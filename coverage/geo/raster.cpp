#include "coverage/geo/raster.hpp"

namespace waymark::geo {
namespace {

constexpr Degrees kLeastRasterSpan = 1e-9;

}  // namespace

Raster::Raster(const EdgeIndex& edges)
    : box_(edges.root().box),
      rows_per_degree_(kSide / std::max(box_.north - box_.south, kLeastRasterSpan)),
      columns_per_degree_(kSide / std::max(box_.east - box_.west, kLeastRasterSpan)) {
  edges.any_edge(box_, [this](Edge edge) {
    mark(box_of(edge));
    return false;
  });
  for (int row = 0; row < kSide; ++row) {
    for (int column = 0; column < kSide; ++column) {
      fill(row, column, edges);
    }
  }
}

// However these round, they never decrease. So all of an edge is in the cells between its ends'.
int Raster::row_of(Degrees lat) const {
  return std::min(static_cast<int>((lat - box_.south) * rows_per_degree_), kSide - 1);
}

int Raster::column_of(Degrees lon) const {
  return std::min(static_cast<int>((lon - box_.west) * columns_per_degree_), kSide - 1);
}

void Raster::mark(const Box& edge) {
  const std::uint32_t columns = (2U << column_of(edge.east)) - (1U << column_of(edge.west));
  for (int row = row_of(edge.south), last = row_of(edge.north); row <= last; ++row) {
    rows_[row].unknown |= columns;
  }
}

/// A cell without an edge is like such a cell to its west or south, and otherwise like its middle.
void Raster::fill(int row, int column, const EdgeIndex& edges) {
  const std::uint32_t cell = 1U << column;
  Row& cells = rows_[row];
  if ((cells.unknown & cell) != 0) {
    return;
  }
  if (column > 0 && (cells.unknown & cell >> 1) == 0) {
    cells.inside |= cells.inside << 1 & cell;
    return;
  }
  if (row > 0 && (rows_[row - 1].unknown & cell) == 0) {
    cells.inside |= rows_[row - 1].inside & cell;
    return;
  }
  const Position middle{box_.south + (row + 0.5) / rows_per_degree_,
                        box_.west + (column + 0.5) / columns_per_degree_};
  if (row_of(middle.lat) != row || column_of(middle.lon) != column) {
    cells.unknown |= cell;
  } else if (edges.winding(middle).turns != 0) {
    cells.inside |= cell;
  }
}

std::optional<bool> Raster::holds(Position position) const {
  // The box's own border may be 180° or a pole, which have rules of their own.
  const bool is_within = box_.south < position.lat && position.lat < box_.north &&
                         box_.west < position.lon && position.lon < box_.east;
  if (!is_within) {
    return std::nullopt;
  }
  const Row& cells = rows_[row_of(position.lat)];
  const std::uint32_t cell = 1U << column_of(position.lon);
  return (cells.unknown & cell) != 0 ? std::nullopt : std::optional((cells.inside & cell) != 0);
}

}  // namespace waymark::geo
