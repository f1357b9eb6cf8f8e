#pragma once

#include <optional>
#include <string>

#include "node/cli/commands/commands.hpp"

namespace waymark::cli {

/// `waymark help`, which also writes the man pages and the completion. They tell of whatever
/// `program` holds by then.
void declare_help(Commands& commands, const CLI::App& program);

/// After a line was refused: a message that names the command or flag which `program` does not
/// know, and the one that it resembles. Nothing if there is no such pair.
std::optional<std::string> correction(const CLI::App& program);

}  // namespace waymark::cli
