#pragma once

#include <string>
#include <vector>

#include "node/cli/join/local_node.hpp"
#include "node/cli/join/pem.hpp"

/// Whom a node trusts. A CA of its own forest may vouch for any name. Another party's CA is kept as
/// a limited copy, which vouches only for that party's names.
namespace waymark::cli::join {

/// Fails unless the node trusts that certificate now, and it is for `name`. With `Dates::kIgnored`,
/// one that has expired will do, but never one that is revoked.
Result<> check_trusted(const LocalNode& node, const std::string& certificate,
                       const ServerName& name, pem::Dates dates = pem::Dates::kChecked);

/// Whether the node trusts that CA with every name.
bool is_own_ca(const LocalNode& node, const std::string& ca);

/// Whether a name or host lies within the limits of another party's CA.
bool is_foreign_name(const LocalNode& node, const std::string& name);

/// Has the node trust the party's certificate. If that takes another CA, the CA is limited to the
/// party's names and hosts, and to `sources`. Fails if those would take in any of the node's own
/// forest.
Result<> trust_party(LocalNode& node, const Party& party,
                     const std::vector<std::string>& sources = {});

/// All that peering with another guide takes, on either side: trust, the entries for it and its
/// trees, and their authority.
Result<> peer_with_guide(LocalNode& node, const Party& guide, const Grant& grant);

}  // namespace waymark::cli::join
