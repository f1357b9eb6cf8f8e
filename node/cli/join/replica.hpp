#pragma once

#include "node/cli/join/local_node.hpp"

/// What a replica takes from its primary's configuration, so that it answers alike, refers calls to
/// the same servers and can be promoted. Its own ports, files, limits and logs are left to it.
namespace waymark::cli::join {

Result<PrimarySettings> settings_for_replica(LocalNode& primary);

/// A value that the replica's operator has set otherwise stays, with a note, unless `overrule`.
Result<> copy_primary_settings(LocalNode& replica, const PrimarySettings& settings, bool overrule);

}  // namespace waymark::cli::join
