#include "node/gis/roads.hpp"

#include <cmath>
#include <numeric>

#include "coverage/geo/geodesy.hpp"

namespace waymark::gis {
namespace {

std::vector<Line> join_ends(const std::vector<Line>& lines) {
  std::vector<Line> stretches;
  for (const Line& line : lines) {
    if (!stretches.empty() && stretches.back().back() == line.front()) {
      stretches.back().insert(stretches.back().end(), line.begin() + 1, line.end());
    } else {
      stretches.push_back(line);
    }
  }
  return stretches;
}

geo::Metres length_of(const Line& line) {
  return std::transform_reduce(line.begin(), line.end() - 1, line.begin() + 1, 0.0, std::plus(),
                               geo::distance);
}

}  // namespace

std::vector<civic::RoadSide> lay_along(const civic::RoadSide& side,
                                       const std::vector<Line>& lines) {
  std::vector<Line> stretches = join_ends(lines);
  std::vector<geo::Metres> ends;
  for (const Line& stretch : stretches) {
    ends.push_back((ends.empty() ? 0 : ends.back()) +
                   (stretches.size() > 1 ? length_of(stretch) : 1));
  }
  const std::int64_t step = side.from <= side.to ? 1 : -1;
  const std::int64_t count = step * (std::int64_t{side.to} - side.from) + 1;
  std::vector<civic::RoadSide> sides;
  std::int64_t given = 0;
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    const double share = ends.back() > 0 ? ends[i] / ends.back() : 1;
    const std::int64_t upto = std::llround(share * static_cast<double>(count));
    if (upto > given) {
      civic::RoadSide& part = sides.emplace_back(side);
      part.line = std::move(stretches[i]);
      part.from = static_cast<std::uint32_t>(side.from + step * given);
      part.to = static_cast<std::uint32_t>(side.from + step * (upto - 1));
      given = upto;
    }
  }
  return sides;
}

}  // namespace waymark::gis
