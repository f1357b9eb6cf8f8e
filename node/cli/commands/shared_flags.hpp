#pragma once

#include <optional>
#include <vector>

#include "node/cli/commands/commands.hpp"
#include "node/cli/join/commands.hpp"
#include "node/gis/import.hpp"

/// Flags that commands of several groups take.
namespace waymark::cli {

/// Which features of a GIS file to read, and how.
std::vector<CLI::Option*> add_reading_flags(CLI::App& command, gis::SourceOptions& source);

/// `NAME`, `--role` and `--url`.
void add_node_flags(CLI::App& command, join::NodeOptions& node);

CLI::Option* add_listen_flag(CLI::App& command, std::optional<net::Endpoint>& listen);

}  // namespace waymark::cli
