#pragma once

#include <memory>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/finding.hpp"
#include "coverage/derived/gap_fill.hpp"
#include "coverage/derived/unions.hpp"

namespace waymark::derived {

/// The areas of the gaps or overlaps that one comparison showed.
using Flaws = std::vector<std::shared_ptr<const geo::Area>>;

/// See `Deriver::findings`.
Result<std::vector<Finding>> audit(const Catalog& catalog, Timestamp now, AuditSettings settings,
                                   Unions& unions, Memo<Flaws>& memo, TileFills& fills,
                                   const Cancelled& cancelled);

}  // namespace waymark::derived
