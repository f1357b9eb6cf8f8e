#pragma once

#include "node/cli/context.hpp"
#include "node/cli/gis/import.hpp"

/// The commands that change what a node holds.
namespace waymark::cli {

Result<> import_file(const Context& context, gis::ImportOptions options, bool dry_run);
Result<> remove_dataset(const Context& context, const std::string& name);
Result<> roll_back(const Context& context, const std::string& name);
Result<> purge_source(const Context& context, const std::string& name);
Result<> back_up(const Context& context, const std::filesystem::path& folder);
Result<> restore(const Context& context, const std::filesystem::path& folder);

Result<> flush_cache(const Context& context);

/// With every peer where `peer` is empty.
Result<> sync_now(const Context& context, const std::string& peer);

}  // namespace waymark::cli
