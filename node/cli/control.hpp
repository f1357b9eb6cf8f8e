#pragma once

#include "node/cli/invocation.hpp"

/// Commands that act on the running node itself, and not on its data.
namespace waymark::cli {

/// Fails with the node's reason if it refuses the file. Where the file gives the node no admin
/// port, the process `pid`, unless that is 0, gets SIGHUP instead.
Result<> reload(const Invocation& invocation, int pid);

Result<> promote(const Invocation& invocation);

}  // namespace waymark::cli
