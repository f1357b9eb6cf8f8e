#pragma once

#include <optional>
#include <string>

#include "node/cli/authority.hpp"
#include "node/cli/join/local_node.hpp"

/// The part of admitting that falls to whoever has the CA's key.
namespace waymark::cli::join {

/// The CA that certified the node, if its key is in `folder`, or beside tls.ca where that is empty.
Result<std::optional<Identity>> find_issuer(const LocalNode& node,
                                            const std::filesystem::path& folder);

/// Whether the node has admitted that very key under that name before.
bool was_admitted(const LocalNode& node, const Request& request);
/// Remembers that it has, for a request that another node will certify.
void note_admitted(LocalNode& node, const Request& request);

/// Answers the message with a certificate: the one that this key got before, else a new one, of
/// which the node keeps a copy. Fails for a host or name that would let it pass for another node.
Result<> certify(LocalNode& node, const Identity& issuer, Message& message, int days);

}  // namespace waymark::cli::join
