#include "node/daemon/kept_crls.hpp"

#include <unistd.h>

#include <cerrno>
#include <ostream>

#include "node/process/log.hpp"
#include "node/process/system.hpp"
#include "node/process/text_file.hpp"

namespace waymark::daemon {
namespace {

Result<> keep_crls(const std::filesystem::path& file, const std::string& text) {
  if (text.empty()) {
    return ::unlink(file.c_str()) == 0 || errno == ENOENT
               ? Result<>()
               : fail("{}", process::last_system_error());
  }
  if (process::read_text_file(file).value_or("") == text) {
    return {};
  }
  return process::replace_file(file, [&](std::ostream& out) { out << text; });
}

}  // namespace

void follow_crls(const LoadedConfig& settings, resolve::Cache& cache) {
  const net::Revocations none;
  const net::Revocations& crls = settings.credentials ? *settings.credentials->revocations() : none;
  if (crls.revokes_more()) {
    ::unlink(settings.config.cache_file().c_str());
    log::info("more certificates are revoked", {{"cached_answers_dropped", cache.flush()}});
  }
  for (const std::string& issuer : crls.forgotten()) {
    log::warning("a CRL no longer counts", {{"issuer", issuer}});
  }
  if (const auto kept = keep_crls(settings.config.kept_crls_file(), crls.to_keep()); !kept) {
    log::warning("cannot keep a copy of the CRLs", {{"error", kept.error().message}});
  }
}

}  // namespace waymark::daemon
