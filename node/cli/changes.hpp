#pragma once

#include "node/cli/impact_report.hpp"
#include "node/cli/invocation.hpp"
#include "node/gis/import.hpp"

/// The commands that change what a node holds.
namespace waymark::cli {

Result<> import_file(const Invocation& invocation, gis::ImportOptions options,
                     const ImportFlags& flags);
Result<> remove_dataset(const Invocation& invocation, const std::string& name);

/// To the previous version where `version` is 0.
Result<> roll_back(const Invocation& invocation, const std::string& name, std::uint64_t version);

Result<> purge_source(const Invocation& invocation, const std::string& name);
Result<> back_up(const Invocation& invocation, const std::filesystem::path& folder);
Result<> restore(const Invocation& invocation, const std::filesystem::path& folder);

Result<> flush_cache(const Invocation& invocation);

/// With every peer where `peer` is empty.
Result<> sync_now(const Invocation& invocation, const std::string& peer);

}  // namespace waymark::cli
