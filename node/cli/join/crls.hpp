#pragma once

#include <string>

#include "node/cli/join/local_node.hpp"

/// Lists of revoked certificates (CRLs) travel with requests and answers, as PEM text, so that a
/// node that joins after a theft does not trust the thief. Only its CA's signature makes one count.
namespace waymark::cli::join {

/// The latest CRLs among `carried` and all of `node.crl_files()`, of the CAs that the node trusts.
Result<std::string> crls_to_pass_on(const LocalNode& node, const std::string& carried = {});

/// Adds to the node's tls.crl those of `carried` that are news to it, of the CAs that it trusts.
Result<> take_crls(LocalNode& node, const std::string& carried);

}  // namespace waymark::cli::join
