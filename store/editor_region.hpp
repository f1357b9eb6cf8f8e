#pragma once

#include <span>

#include "coverage/base/result.hpp"
#include "coverage/geo/indexed_area.hpp"

namespace waymark::store {

/// An editor's region, with the allowance for files that are drawn a little differently.
class EditorRegion {
 public:
  /// How far outside a boundary is cut without asking, and an address still counts as inside.
  static constexpr geo::Metres kSlack = 100;

  static Result<EditorRegion> of(const geo::AreaPtr& region);

  const geo::AreaPtr& exact() const { return exact_; }

  /// Whether it lies inside, but for the rounding of an earlier cut.
  bool holds(const geo::IndexedArea& area) const;

  /// Whether it lies inside, or within the slack.
  bool nearly_holds(const geo::IndexedArea& area) const { return area.lies_within(*with_slack_); }
  bool nearly_holds(geo::Position position) const { return with_slack_->contains(position); }
  bool nearly_holds(std::span<const geo::Position> line) const;

  /// How far outside the farthest of its vertices lies.
  geo::Metres reach_of(const geo::IndexedArea& area) const;
  geo::Metres reach_of(std::span<const geo::Position> positions) const;

 private:
  bool nearly_holds_between(geo::Position from, geo::Position to) const;

  geo::AreaPtr exact_;
  geo::AreaPtr with_rounding_;
  geo::AreaPtr with_slack_;
};

}  // namespace waymark::store
