#pragma once

#include <string>
#include <vector>

#include "node/cli/terminal.hpp"

namespace waymark::cli {

/// Runs `waymark` with these arguments. Returns 0, 1 for a failure, or 2 for wrong usage.
int run(std::vector<std::string> arguments, const Console& console);

}  // namespace waymark::cli
