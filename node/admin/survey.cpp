#include "node/admin/survey.hpp"

#include <algorithm>
#include <cmath>

#include "coverage/geo/inside.hpp"

namespace waymark::admin {

Survey::Survey(geo::AreaPtr region) : region_(std::move(region)) {
  constexpr double kMetresPerDegree = 111'000;
  miss_reach_ = std::sqrt(region_->square_metres()) / kMetresPerDegree / 100;
}

std::optional<geo::Position> Survey::next() {
  while (!is_cut_short_ && (!waiting_.empty() || parts_seeded_ < region_->polygons().size())) {
    if (waiting_.empty()) {
      seed(parts_seeded_++);
    }
    const geo::Position position = waiting_.back();
    waiting_.pop_back();
    if (is_new_ground(position)) {
      is_cut_short_ = ++queries_ > kMostQueries || misses_.size() >= kMostMisses;
      if (!is_cut_short_) {
        return position;
      }
    }
  }
  waiting_ = std::vector<geo::Position>();
  boundaries_.clear();
  return std::nullopt;
}

void Survey::take(geo::Position asked, lost::ReplyReport reply) {
  // A default is a guess. A few come from slivers between boundaries, and many from an outage.
  constexpr std::size_t kMostDefaultsInARow = 30;
  if (std::ranges::count(reply.warnings, "defaultMappingReturned",
                         &lost::ReplyReport::Notice::name) > 0) {
    is_cut_short_ = ++defaults_in_a_row_ == kMostDefaultsInARow;
    return misses_.push_back(asked);
  }
  defaults_in_a_row_ = 0;
  if (reply.mappings.empty()) {
    is_cut_short_ = reply.errors.empty() || (reply.errors[0].name != "notFound" &&
                                             reply.errors[0].name != "serviceNotImplemented");
  }
  bool is_miss = true;
  for (lost::ReplyReport::Mapping& mapping : reply.mappings) {
    const geo::AreaPtr& area = mapping.boundary.value.area;
    if (area && area->contains(asked)) {
      is_miss = false;
      boundaries_.push_back(area);
      for (const geo::Polygon& polygon : area->polygons()) {
        surround(polygon.exterior);
        std::ranges::for_each(polygon.holes, [&](const geo::Ring& hole) { surround(hole); });
      }
    }
    if (std::ranges::none_of(found_, [&](const Found& known) {
          return known.mapping.source_id == mapping.record.source_id &&
                 known.mapping.source == mapping.record.source;
        })) {
      const geo::Position middle = area ? geo::position_in(area->polygons()) : asked;
      found_.push_back({std::move(mapping.record), region_->contains(middle) ? middle : asked});
    }
  }
  if (is_miss) {
    misses_.push_back(asked);
  }
}

/// The grid reaches what lies behind a mapping that comes without a boundary.
void Survey::seed(std::size_t part) {
  constexpr int kSide = 8;
  const geo::Box& box = region_->boxes()[part];
  for (int row = 0; row < kSide; ++row) {
    for (int column = 0; column < kSide; ++column) {
      waiting_.push_back({std::lerp(box.south, box.north, (row + 0.5) / kSide),
                          std::lerp(box.west, box.east, (column + 0.5) / kSide)});
    }
  }
  waiting_.push_back(geo::position_in({region_->polygons()[part]}));
}

/// In normal form, the outside lies to the right of each edge.
void Survey::surround(const geo::Ring& ring) {
  constexpr geo::Degrees kStep = 2e-4;  // some 20 m, to get over a sliver
  for (std::size_t at = 1; at < ring.size(); ++at) {
    const double north = ring[at].lat - ring[at - 1].lat;
    const double east = ring[at].lon - ring[at - 1].lon;
    const double length = std::hypot(north, east);
    // A long edge may have several neighbours.
    const int count = static_cast<int>(std::min(std::ceil(length / miss_reach_), 64.0));
    for (int step = 0; step < count; ++step) {
      const double share = (step + 0.5) / count;
      waiting_.push_back({ring[at - 1].lat + north * share - east / length * kStep,
                          ring[at - 1].lon + east * share + north / length * kStep});
    }
  }
}

bool Survey::is_new_ground(geo::Position position) {
  if (!geo::kWorld.contains(position) || !region_->contains(position)) {
    return false;
  }
  const auto holder =
      std::find_if(boundaries_.rbegin(), boundaries_.rend(),
                   [&](const geo::AreaPtr& area) { return area->contains(position); });
  if (holder != boundaries_.rend()) {
    std::iter_swap(holder, boundaries_.rbegin());
    return false;
  }
  return std::ranges::none_of(misses_, [&](geo::Position miss) {
    return std::hypot(miss.lat - position.lat, miss.lon - position.lon) < miss_reach_;
  });
}

}  // namespace waymark::admin
