#pragma once

#include <span>
#include <string>

#include "node/cli/outline.hpp"

namespace waymark::cli {

/// A script for the bash-completion package. The name of a value says what is offered for it: files
/// for FILE, folders for DIR, the registered services for URN, commands for COMMAND, and the
/// choices for `tree|guide`. Nothing is offered for any other, and no node is asked.
std::string bash_completion(std::span<const Outline> programs);

}  // namespace waymark::cli
