#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "coverage/names.hpp"
#include "node/cli/terminal.hpp"

/// A private certificate authority in a folder: `ca.pem` and `ca.key`, and `NAME.pem` and
/// `NAME.key` for each node. Keys are ECDSA on P-256.
namespace waymark::cli {

struct CertificateOptions {
  std::filesystem::path folder = ".";
  int days = 0;
  bool replace = false;
};

Result<> make_authority(const Console& console, const std::string& name,
                        const CertificateOptions& options);

/// The certificate serves, authenticates to peers and signs records. `hosts` are the further DNS
/// names and IP addresses in the node's URLs. With none, one that replaces another keeps its hosts.
Result<> make_node_certificate(const Console& console, const ServerName& name,
                               const std::vector<std::string>& hosts,
                               const CertificateOptions& options);

/// Replaces the node's files, with a new key and the same hosts.
Result<> renew_node_certificate(const Console& console, const ServerName& name,
                                const CertificateOptions& options);

}  // namespace waymark::cli
