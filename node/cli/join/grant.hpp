#pragma once

#include <string>
#include <vector>

#include "node/cli/join/local_node.hpp"

namespace waymark::cli::join {

/// Whether a source of an `[[authority]]` entry, which may be `*.suffix`, takes in that name.
bool source_fits(std::string_view source, std::string_view name);

/// The sources whose records come from another guide: itself, all below its name, and those of
/// `grant`. Fails for one that is this node or another of its peers.
Result<std::vector<std::string>> sources_behind(const config::Config& config,
                                                const ServerName& guide, const Grant& grant);

/// Gives each source an `[[authority]]` entry, or changes the one that it has. A new entry needs a
/// region, and a decision on addresses. With an empty `grant`, an entry for `*.suffix` will do.
Result<> grant_authority(LocalNode& node, const std::vector<std::string>& sources,
                         const Grant& grant);

}  // namespace waymark::cli::join
