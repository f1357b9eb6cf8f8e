#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "coverage/record.hpp"

namespace waymark {

/// An operator's order to send every call for one URI to another.
struct Diversion {
  std::string from;
  std::string to;
  Timestamp since;
  Timestamp until = kNever;

  bool holds(Timestamp now) const { return now < until; }

  /// `calls for A go to B until T`.
  std::string summary() const;

  bool operator==(const Diversion&) const = default;
};

/// A node's diversions. They are applied as an answer is written, so they are no part of a catalog,
/// and nothing that is derived from one sees them. Immutable, so safe on any thread.
class Diversions {
 public:
  Diversions() = default;

  /// Of two for one URI, the first is kept.
  explicit Diversions(std::vector<Diversion> all, Timestamp changed = {});

  /// When an operator last began or ended one. Each change has a later time than the one before.
  Timestamp changed() const { return changed_; }

  /// By `from`, with any that have run out.
  std::span<const Diversion> all() const { return all_; }
  std::vector<Diversion> in_force(Timestamp now) const;

  /// The one in force for this URI, or null.
  const Diversion* find(std::string_view uri, Timestamp now) const;

  /// The diversions that a call for `uri` passes through: its target may be diverted in turn.
  std::vector<const Diversion*> route_of(std::string_view uri, Timestamp now) const;

  struct Diverted {
    Record mapping;
    Timestamp until;  // when the first of its diversions ends
  };

  /// The mapping as callers get it; nothing if none of its URIs is diverted. A target takes the
  /// place of any other URI of its scheme, since a mapping may have only one of each.
  std::optional<Diverted> apply(const Record& mapping, Timestamp now) const;

  bool operator==(const Diversions&) const = default;

 private:
  std::vector<Diversion> all_;
  Timestamp changed_;
};

using DiversionsPtr = std::shared_ptr<const Diversions>;

}  // namespace waymark
