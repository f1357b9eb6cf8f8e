#pragma once

#include "node/admin/node.hpp"
#include "node/daemon/upstream.hpp"

namespace waymark::daemon {

/// Answers `request` as a query thread would, keeping the reasons and the time of each hop.
void trace(std::string_view request, const Snapshot& snapshot, Upstream& upstream,
           net::Callback<Result<admin::Traced>> done);

}  // namespace waymark::daemon
