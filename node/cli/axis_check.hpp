#pragma once

#include "node/cli/admin_client.hpp"
#include "node/gis/import.hpp"

namespace waymark::cli {

/// Holds what was read against the dataset that it replaces, else the node's others. Far from
/// those, it is refused if its axes the other way round would bring it there.
Result<> check_axes(const AdminClient& node, gis::ImportOptions options, gis::Imported& imported);

}  // namespace waymark::cli
