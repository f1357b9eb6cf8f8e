#pragma once

#include <memory>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/announcement.hpp"
#include "coverage/derived/finding.hpp"
#include "coverage/derived/list_boundaries.hpp"
#include "coverage/derived/memo.hpp"

namespace waymark::derived {

/// Works out the slow data that follows from a catalog, redoing only what changed since its last
/// call. Results depend on the arguments alone. For one thread at a time. In each step, `now` is
/// the time for which the catalog was built.
class Deriver {
 public:
  Deriver();
  ~Deriver();
  Deriver(const Deriver&) = delete;
  Deriver& operator=(const Deriver&) = delete;

  /// All that a tree covers: one region for each service and profile, ordered by `source_id`, which
  /// lasts. `source` is the catalog's; the times are for the caller to fill in.
  Result<std::vector<Record>> regions(const Catalog& catalog, Timestamp now,
                                      const Cancelled& cancelled);

  /// What it announces of those regions, and of the gaps beside them.
  Result<Announcement> announcement(const Catalog& catalog, Timestamp now, GapRules rules,
                                    const Cancelled& cancelled);

  /// All geodetic service list boundaries.
  Result<ListBoundariesPtr> list_boundaries(const Catalog& catalog, Timestamp now,
                                            ListSettings settings, const Cancelled& cancelled);

  /// By service, then largest first; after them, those of `audit_addresses`.
  Result<std::vector<Finding>> findings(const Catalog& catalog, Timestamp now,
                                        AuditSettings settings, const Cancelled& cancelled);

 private:
  struct Memos;
  std::unique_ptr<Memos> memos_;
};

}  // namespace waymark::derived
