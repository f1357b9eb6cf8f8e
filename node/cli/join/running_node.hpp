#pragma once

#include <filesystem>

#include "node/cli/invocation.hpp"
#include "node/cli/join/report.hpp"

/// What joining asks of the `waymarkd` of a configuration, through its admin API. There may be
/// none.
namespace waymark::cli::join {

/// Whether it is running, and ready, as the primary of its name.
bool runs_as_primary(const Invocation& invocation, const config::Config& config);

/// Has it reload, and adds to `report` what came of that or what the operator must do instead.
/// Fails only if it refuses. `given` is the configuration's file, as the operator named it.
Result<> reload_if_running(const Invocation& invocation, const config::Config& config,
                           const std::filesystem::path& given, Report& report);

}  // namespace waymark::cli::join
