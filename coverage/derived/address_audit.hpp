#pragma once

#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/finding.hpp"
#include "coverage/derived/memo.hpp"

namespace waymark::derived {

/// The findings on the address points and road sides that are in service, by kind, and at most
/// `kMaxFindings` of each. Each fault is one finding, which names the first call-routing service
/// that shows it, the most general first. `memo` spares the work while neither they nor the
/// call-routing boundaries change.
Result<std::vector<Finding>> audit_addresses(const Catalog& catalog, Timestamp now,
                                             Memo<std::vector<Finding>>& memo,
                                             const Cancelled& cancelled);

}  // namespace waymark::derived
