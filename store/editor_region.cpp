#include "store/editor_region.hpp"

#include <algorithm>

#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::store {

Result<EditorRegion> EditorRegion::of(const geo::AreaPtr& region) {
  constexpr geo::Metres kRounding = 0.01;
  auto with_rounding = geo::grow(region->polygons(), kRounding);
  auto with_slack = geo::grow(region->polygons(), kSlack);
  if (!with_rounding || !with_slack) {
    return fail("the token's region cannot be used: {}",
                (with_rounding ? with_slack : with_rounding).error().message);
  }
  EditorRegion made;
  made.exact_ = region;
  made.with_rounding_ = geo::indexed(std::move(*with_rounding));
  made.with_slack_ = geo::indexed(std::move(*with_slack));
  return made;
}

bool EditorRegion::holds(const geo::IndexedArea& area) const {
  return area.lies_within(*with_rounding_);
}

bool EditorRegion::nearly_holds(std::span<const geo::Position> line) const {
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (!nearly_holds(line[i]) || (i > 0 && !nearly_holds_between(line[i - 1], line[i]))) {
      return false;
    }
  }
  return true;
}

/// Both ends are inside.
bool EditorRegion::nearly_holds_between(geo::Position from, geo::Position to) const {
  constexpr geo::Metres kShortest = 10;
  if (!with_slack_->edges().touches(geo::Box::at(from).with(geo::Box::at(to))) ||
      geo::distance(from, to) < kShortest) {
    return true;
  }
  const geo::Position middle{(from.lat + to.lat) / 2, (from.lon + to.lon) / 2};
  return nearly_holds(middle) && nearly_holds_between(from, middle) &&
         nearly_holds_between(middle, to);
}

geo::Metres EditorRegion::reach_of(const geo::IndexedArea& area) const {
  geo::Metres reach = 0;
  for (const geo::Polygon& polygon : area.polygons()) {
    reach = std::max(reach, reach_of(polygon.exterior));
  }
  return reach;
}

geo::Metres EditorRegion::reach_of(std::span<const geo::Position> positions) const {
  constexpr geo::Metres kFar = 1e6;
  constexpr std::size_t kMostMeasured = 2000;
  geo::Metres reach = 0;
  for (std::size_t i = 0; i < positions.size() && reach < kFar;
       i += 1 + positions.size() / kMostMeasured) {
    reach = std::max(reach, exact_->distance_from(positions[i], kFar).value_or(kFar));
  }
  return reach;
}

}  // namespace waymark::store
