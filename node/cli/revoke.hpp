#pragma once

#include <filesystem>

#include "coverage/base/result.hpp"
#include "node/cli/terminal.hpp"

namespace waymark::cli {

struct RevokeOptions {
  std::filesystem::path folder;  // of the authority; empty: see `revoke_certificate`
  int days = 0;                  // until the CRL's next update; 0: when the authority ends
};

/// Adds the certificate in `file` to `crl.pem` beside `ca.pem`, and signs that list anew, also if
/// it was there already. Without a folder, the authority is in the current one, or else the file's.
Result<> revoke_certificate(const Console& console, const std::filesystem::path& file,
                            const RevokeOptions& options);

}  // namespace waymark::cli
