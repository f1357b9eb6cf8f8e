#pragma once

#include "node/presence/filter.hpp"

namespace waymark::presence {

/// Decides which changes of a target's location one watcher hears of (RFC 6447 §3.1 to §3.5).
/// A null location stands for a target of which nothing is published.
class Watch {
 public:
  /// `rules` is not null.
  explicit Watch(RulesPtr rules);

  const RulesPtr& rules() const { return rules_; }

  /// Takes in a new location, and says whether it calls for a notification.
  bool observe(const Location* location);

  /// Changes count from this location from now on.
  void notified(const Location* location);

 private:
  enum class Side { kUnknown, kInside, kOutside };

  /// What one condition remembers.
  struct Mark {
    std::optional<std::string> value;  // as last notified
    Side notified = Side::kUnknown;
    Side latest = Side::kUnknown;  // the last that was likely enough
  };

  static void follow(const EnterOrExit& region, const Location& location, Mark& mark);
  bool holds(const Condition& condition, const Location& location, Mark& mark) const;
  bool has_moved(const Moved& moved, const Estimate& estimate) const;

  RulesPtr rules_;
  std::vector<Mark> marks_;  // in the order of the conditions
  std::optional<geo::Position> position_;
  std::optional<geo::Metres> altitude_;
  bool was_served_ = false;
};

}  // namespace waymark::presence
