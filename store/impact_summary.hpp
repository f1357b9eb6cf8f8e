#pragma once

#include <optional>
#include <vector>

#include "coverage/base/fields.hpp"
#include "coverage/derived/impact.hpp"

namespace waymark::store {

/// What an import did to one service, small enough for the history to keep.
struct ServiceSummary {
  static constexpr std::size_t kMostMoves = 20;

  derived::ServiceImpact impact;  // with only the largest moves and losses, and no ground
  std::size_t move_count = 0;     // of all moves and losses
};

using ImpactSummary = std::vector<ServiceSummary>;

ImpactSummary summarise(const derived::Impact& impact);

void write_impact(FieldWriter& out, const std::optional<ImpactSummary>& summary);

/// Nothing if none was written.
std::optional<ImpactSummary> read_impact(FieldReader& in);

}  // namespace waymark::store
