#include "coverage/derived/faces.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "coverage/geo/geos.hpp"

namespace waymark::derived {
namespace {

using Line = std::vector<geo::Position>;

/// The same from either end.
std::array<geo::Degrees, 4> edge_from(const geo::Position* start) {
  const std::array<geo::Degrees, 4> forwards{start[0].lat, start[0].lon, start[1].lat,
                                             start[1].lon};
  const std::array<geo::Degrees, 4> backwards{forwards[2], forwards[3], forwards[0], forwards[1]};
  return std::min(forwards, backwards);
}

/// The borders of `areas`, with each edge that several share only once. GEOS would make a line of
/// its own out of every such edge, at many times the cost.
std::vector<Line> distinct_lines(std::span<const geo::Area* const> areas) {
  std::vector<const geo::Position*> starts;
  const auto add = [&](const geo::Ring& ring) {
    for (std::size_t i = 0; i + 1 < ring.size(); ++i) {
      starts.push_back(&ring[i]);
    }
  };
  for (const geo::Area* area : areas) {
    for (const geo::Polygon& polygon : *area) {
      add(polygon.exterior);
      std::ranges::for_each(polygon.holes, add);
    }
  }

  std::vector<std::size_t> kept(starts.size());
  std::iota(kept.begin(), kept.end(), 0);
  const auto edge = [&](std::size_t number) { return edge_from(starts[number]); };
  std::ranges::stable_sort(kept, {}, edge);
  const auto same = [&](std::size_t a, std::size_t b) { return edge(a) == edge(b); };
  kept.erase(std::unique(kept.begin(), kept.end(), same), kept.end());
  std::ranges::sort(kept);

  std::vector<Line> lines;
  const geo::Position* end = nullptr;
  for (const std::size_t number : kept) {
    if (starts[number] != end) {
      lines.push_back({*starts[number]});
    }
    end = starts[number] + 1;
    lines.back().push_back(*end);
  }
  return lines;
}

/// Borders that agree but for rounding leave hairline faces, and hairline tails on real ones. A
/// position in one of those says nothing of which side the face is on.
std::optional<geo::Position> well_inside(const geo::geos::Geometry& face) {
  constexpr geo::Degrees kClearance = 1e-8;  // about a millimetre
  const geo::Position first = geo::geos::point_inside(face);
  if (geo::geos::distance_to_border(face, first) >= kClearance) {
    return first;
  }
  const geo::geos::Geometry core = geo::geos::buffer(face, -kClearance, 1);
  return geo::geos::is_empty(core) ? std::nullopt : std::optional(geo::geos::point_inside(core));
}

}  // namespace

Result<std::vector<Face>> faces_of(std::span<const geo::Area* const> areas) {
  return geo::geos::attempt([&] {
    const std::vector<Line> lines = distinct_lines(areas);
    std::vector<const Line*> drawn;
    for (const Line& line : lines) {
      drawn.push_back(&line);
    }
    std::vector<Face> faces;
    for (const geo::geos::Geometry& face : geo::geos::faces_of(drawn)) {
      if (const auto inside = well_inside(face)) {
        faces.push_back({std::move(geo::geos::to_area(face).at(0)), *inside});
      }
    }
    return faces;
  });
}

}  // namespace waymark::derived
