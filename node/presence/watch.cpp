#include "node/presence/watch.hpp"

#include <cassert>
#include <cmath>

#include "coverage/base/text.hpp"
#include "coverage/geo/geodesy.hpp"
#include "node/presence/values.hpp"

namespace waymark::presence {
namespace {

constexpr double kLikelyEnough = 0.5;

/// The part of the footprint that lies in the region, from 0 to 1.
double share_in(const EnterOrExit& region, const geo::Footprint& footprint) {
  if (footprint.is_position() && region.circle) {
    const geo::Metres distance = geo::distance(region.circle->centre, footprint.centre());
    return distance <= region.circle->radius ? 1 : 0;
  }
  const geo::Extent extent = footprint.extent_in(*region.area);
  if (extent != geo::Extent::kPart) {
    return extent == geo::Extent::kWhole ? 1 : 0;
  }
  return footprint.overlap(*region.area) / geo::square_metres(footprint.outline());
}

/// A value longer than any in a filter is known by its hash, so that a watcher keeps little.
std::optional<std::string> value_of(const Changed& changed, const Location& location) {
  constexpr std::size_t kLongest = 256;
  const auto found = location.values.find(changed.name);
  if (found == location.values.end()) {
    return std::nullopt;
  }
  return found->second.size() > kLongest ? digest(found->second) : found->second;
}

/// RFC 4661 §3.6.1. An element that comes or goes has changed too.
bool has_changed(const Changed& changed, const std::optional<std::string>& before,
                 const std::optional<std::string>& after) {
  if (!changed.by) {
    return before != after && (!changed.from || changed.from == before) &&
           (!changed.to || changed.to == after);
  }
  const auto old_number = number_in(before.value_or(""));
  const auto new_number = number_in(after.value_or(""));
  if (!new_number || old_number == new_number ||
      (changed.from && number_in(*changed.from) != old_number) ||
      (changed.to && number_in(*changed.to) != new_number)) {
    return false;
  }
  // In binary, 0.3 - 0.1 is less than 0.2.
  constexpr double kRounding = 1e-9;
  return !old_number || std::abs(*new_number - *old_number) >= *changed.by * (1 - kRounding);
}

}  // namespace

Watch::Watch(RulesPtr rules) : rules_(std::move(rules)) {
  assert(rules_);
  for (const Trigger& trigger : rules_->triggers) {
    marks_.resize(marks_.size() + trigger.size());
  }
}

bool Watch::observe(const Location* location) {
  const bool is_served = location != nullptr && location->serves(rules_->selection);
  if (rules_->triggers.empty()) {
    return is_served || was_served_ || !rules_->selection.exact;
  }
  if (location == nullptr) {
    return false;
  }
  // RFC 6447 §3.6: a notification without a location is followed by one that has it.
  bool fires = is_served && !was_served_;
  auto mark = marks_.begin();
  for (const Trigger& trigger : rules_->triggers) {
    bool all_hold = true;
    for (const Condition& condition : trigger) {  // each one, so that every region is followed
      all_hold = holds(condition, *location, *mark++) && all_hold;
    }
    fires = fires || all_hold;
  }
  return fires;
}

void Watch::notified(const Location* location) {
  was_served_ = location != nullptr && location->serves(rules_->selection);
  if (location == nullptr) {
    return;
  }
  if (location->estimate) {
    position_ = location->estimate->footprint.centre();
    altitude_ = location->estimate->altitude ? location->estimate->altitude : altitude_;
  }
  auto mark = marks_.begin();
  for (const Trigger& trigger : rules_->triggers) {
    for (const Condition& condition : trigger) {
      if (const auto* changed = std::get_if<Changed>(&condition)) {
        mark->value = value_of(*changed, *location);
      } else if (const auto* region = std::get_if<EnterOrExit>(&condition)) {
        follow(*region, *location, *mark);
        mark->notified = mark->latest;
      }
      ++mark;
    }
  }
}

// RFC 6447 §3.4, RFC 7459 §5.5. Where neither side is likely enough, the earlier one stands.
void Watch::follow(const EnterOrExit& region, const Location& location, Mark& mark) {
  if (!location.estimate) {
    return;
  }
  const geo::Footprint& footprint = location.estimate->footprint;
  const double confidence = footprint.is_position() ? 1 : location.estimate->confidence;
  const double share = share_in(region, footprint);
  if (confidence * share >= kLikelyEnough) {
    mark.latest = Side::kInside;
  } else if (confidence * (1 - share) >= kLikelyEnough) {
    mark.latest = Side::kOutside;
  }
}

bool Watch::holds(const Condition& condition, const Location& location, Mark& mark) const {
  if (const auto* changed = std::get_if<Changed>(&condition)) {
    return has_changed(*changed, mark.value, value_of(*changed, location));
  }
  if (const auto* region = std::get_if<EnterOrExit>(&condition)) {
    follow(*region, location, mark);
    return mark.latest != mark.notified;
  }
  return location.estimate && has_moved(std::get<Moved>(condition), *location.estimate);
}

bool Watch::has_moved(const Moved& moved, const Estimate& estimate) const {
  if (!position_) {
    return true;
  }
  const geo::Metres climb = altitude_ && estimate.altitude ? *estimate.altitude - *altitude_ : 0;
  const geo::Metres distance =
      std::hypot(geo::distance(*position_, estimate.footprint.centre()), climb);
  return distance > 0 && distance >= moved.distance;
}

}  // namespace waymark::presence
