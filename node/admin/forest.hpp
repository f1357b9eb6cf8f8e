#pragma once

#include "node/admin/json.hpp"
#include "node/admin/node.hpp"

namespace waymark::admin {

/// All that the node knows of the forest, as `forest` of `/api/v1/topology`: what other nodes have
/// told, the sources of its records, and what its own sync and probes find.
Json describe_forest(const View& view);

}  // namespace waymark::admin
