#pragma once

#include "node/daemon/loaded_config.hpp"

namespace waymark::daemon {

/// Call it once `settings` are in force. If they revoke a certificate that was not revoked before,
/// it empties `cache` and deletes the saved one: a CRL names no server, and any cached answer may
/// have come by way of that certificate. Then it updates the node's copy of its CRLs, which
/// `net::Revocations` reads at the next load. A failure is logged, and stops nothing.
void follow_crls(const LoadedConfig& settings, resolve::Cache& cache);

}  // namespace waymark::daemon
