#pragma once

#include <string>

#include "node/lost/query.hpp"

namespace waymark::lost {

/// A client may compare the service in a reply with its own, letter for letter. Mappings are
/// written once for all callers, so this respells the one reply of ours that `out` holds from
/// `start` on: each `<service>` that is the query's, and its children in a `<serviceList>`. A
/// substitute keeps its name. Within `urn:service:` it does nothing, and costs nothing.
void spell_as_asked(std::string& out, std::size_t start, const Query& query);

}  // namespace waymark::lost
