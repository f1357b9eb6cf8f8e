#pragma once

#include "coverage/catalog.hpp"
#include "coverage/diversions.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// Never null.
Result<DiversionsPtr> load_diversions(Store& store);

/// Adds to `batch` what replaces all that are stored.
void stage_diversions(const Diversions& diversions, Batch& batch);

/// Whether any mapping has the URI, in service or planned.
bool has_uri(const Catalog& catalog, std::string_view uri);

/// Refuses one that could not route a call: a bad target, a past end, or a circle with `others`.
Result<> check_diversion(const Diversion& diversion, const Diversions& others, Timestamp now);

}  // namespace waymark::store
