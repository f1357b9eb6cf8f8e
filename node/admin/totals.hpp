#pragma once

#include <cstdint>

#include "node/admin/node.hpp"

namespace waymark::admin {

/// The sums that status and metrics both report.
struct Totals {
  explicit Totals(const View& view);

  std::size_t datasets = 0;
  std::size_t mappings = 0;
  std::size_t regions = 0;
  std::size_t addresses = 0;
  std::size_t stale_records = 0;
  std::size_t withheld_records = 0;
};

std::size_t address_count(const Dataset& dataset);
std::uint64_t query_count(const Activity& activity);

}  // namespace waymark::admin
