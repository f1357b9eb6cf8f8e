#pragma once

#include <optional>

#include "node/answer/inquiry.hpp"

namespace waymark::lost {

/// What a node makes of a location that none of its records holds.
///
/// A parent and its child work this out from the same ground, the child a little more willingly.
/// So a child takes whatever its parent sends down, and redirects end.
struct Uncovered {
  /// The record that stands in, where the location is in a gap or within `gap_metres` of it.
  std::optional<NearMatch> nearest;
  bool is_gap = false;

  /// If `nearest` is a region, what its source would do with the location.
  enum class Source {
    kTakesIt,
    kRefusesIt,   // by its own settings
    kSendsItBack  // it knows nothing of gaps, or has not been told of this one
  };
  Source source = Source::kTakesIt;

  /// A parent that knows of another tree at the location, or nearer to it.
  const ServerName* parent = nullptr;

  /// Every parent has said that nobody is nearer than this node, and so would send it here.
  bool is_ours = false;
};

/// Looks at the records in `layers`, which are in the order in which they would decide.
Uncovered examine_uncovered(const Inquiry& inquiry, Lineage layers);

/// The parents to ask about it, the most promising first.
std::vector<Referral::Target> parents_to_ask(const Inquiry& inquiry, const Uncovered& uncovered);

/// Whether this node announces the address's county, town or postal code, so that a parent might
/// send it here.
bool announces_address(const Inquiry& inquiry, Lineage layers);

/// Whether the region's source announces the address, and so would not send it back.
bool source_takes_address(const Inquiry& inquiry, const Match& region);

}  // namespace waymark::lost
