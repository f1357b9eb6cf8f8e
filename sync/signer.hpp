#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "coverage/base/time.hpp"
#include "coverage/names.hpp"
#include "coverage/record.hpp"

struct x509_st;

namespace waymark::sync {

/// Signs our records and verifies those of others. A `mapping` is a `<mapping>` element as a
/// document of its own.
class Signer {
 public:
  virtual ~Signer() = default;

  /// Changes when our certificate does.
  virtual std::string identity() const = 0;

  /// The mapping with an enveloped signature as its last child.
  virtual Result<std::string> sign(std::string_view mapping) const = 0;

  /// Whether all of the mapping is signed under a certificate that names `source` and, at `now`,
  /// chains to our CA and is not revoked.
  virtual Result<> verify(std::string_view mapping, const ServerName& source,
                          Timestamp now) const = 0;

  /// Changes when the CRLs do. Empty if there are none, and then nothing is revoked.
  virtual std::string_view crls_key() const { return {}; }

  /// Whether a mapping carries a revoked certificate for `source`, be that valid still or not.
  virtual bool is_revoked(std::string_view /*mapping*/, const ServerName& /*source*/) const {
    return false;
  }

  /// Whether our own certificate is.
  virtual bool is_itself_revoked() const { return false; }
};

using SignerPtr = std::shared_ptr<const Signer>;

/// Whether XML that declares this namespace has a canonical form, which signing needs.
bool can_sign_in(const std::string& ns);

/// The civic boundaries of our features and our children's records go into our regions, and one
/// that we could not sign would stop them all.
Result<> check_signable(const Record& record);

/// The CRLs, as a signer needs them.
struct Crls {
  std::string key;  // empty if there are none
  /// Whether the first certificate is revoked, or one above it. For any thread.
  std::function<bool(std::span<x509_st* const>)> revoke;
};

/// XML signatures by xmlsec1, from PEM files. With an empty `ca` nothing verifies. Any thread may
/// load one and hand it to another.
Result<SignerPtr> load_signer(const std::filesystem::path& certificate,
                              const std::filesystem::path& key, const std::filesystem::path& ca,
                              Crls crls = {});

}  // namespace waymark::sync
