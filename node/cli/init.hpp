#pragma once

#include "node/cli/invocation.hpp"

namespace waymark::cli {

/// A commented configuration. Without `tls`, the settings that need a certificate are comments.
std::string starting_configuration(const ServerName& name, Role role, bool tls);

/// Writes a commented configuration to the file of `--config`, else to `waymark.toml`; `-` is
/// standard output. TLS is turned on where `waymark cert` left this node's files beside it.
Result<> write_configuration(const Invocation& invocation, const ServerName& name, Role role,
                             bool replace);

}  // namespace waymark::cli
