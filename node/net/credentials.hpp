#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"
#include "node/net/own_certificate.hpp"
#include "node/net/revocations.hpp"

struct ssl_ctx_st;

namespace waymark::net {

inline constexpr int kUsualCipherBits = 128;
inline constexpr int kMostCipherBits = 256;

/// PEM files, and what goes with them. An empty path is "not set"; `certificate` and `key` go
/// together.
struct TlsFiles {
  std::filesystem::path certificate;  ///< Ours, followed by any intermediates.
  std::filesystem::path key;
  /// Whom we trust. Unset: the system's roots for servers, and no client is ever verified.
  std::filesystem::path ca;
  std::filesystem::path crl = {};        ///< CRLs, which count beside those in `ca`.
  std::filesystem::path kept_crls = {};  ///< See `Revocations::Files`.
  int min_cipher_bits = kUsualCipherBits;
};

/// When a certificate expires.
struct CertificateEnd {
  std::string subject;  ///< Its distinguished name, in printable ASCII.
  Timestamp when;
};

/// What TLS needs, read once. Immutable, so any thread may share it. To reload, load another and
/// hand it to each Server and Client.
class Credentials {
 public:
  /// The error names the file and what is wrong with it.
  static Result<std::shared_ptr<const Credentials>> load(const TlsFiles& files);

  bool has_certificate() const { return expiry_.has_value(); }
  bool has_ca() const { return has_ca_; }
  /// Our certificate's DNS names, in lower case.
  const std::vector<std::string>& names() const { return names_; }
  /// When our certificate expires; nothing without one.
  std::optional<Timestamp> expiry() const { return expiry_; }
  /// When it begins to be valid.
  std::optional<Timestamp> start() const { return start_; }
  /// Of the intermediates and the CA above our certificate.
  const std::optional<CertificateEnd>& first_issuer_to_end() const { return first_issuer_to_end_; }
  /// See `faults_of_own_certificate`.
  std::vector<std::string> faults(CertificateUses uses) const;
  /// Never null.
  const std::shared_ptr<const Revocations>& revocations() const { return revocations_; }

 private:
  friend class Transport;
  std::shared_ptr<ssl_ctx_st> server_;
  std::shared_ptr<ssl_ctx_st> client_;
  std::vector<std::string> names_;
  std::optional<Timestamp> expiry_;
  std::optional<CertificateEnd> first_issuer_to_end_;
  std::optional<Timestamp> start_;
  std::shared_ptr<const Revocations> revocations_;
  int min_cipher_bits_ = kUsualCipherBits;
  bool has_ca_ = false;
};

/// Each is a DNS name in lower case, or `*.` and a suffix.
using NamePatterns = std::set<std::string, std::less<>>;

struct ServerTls {
  std::shared_ptr<const Credentials> credentials;  ///< Null for plain HTTP.
  /// True: the handshake fails without a certificate that chains to the CA. False: such a client
  /// is served, with no `client_names`. A revoked certificate fails it either way.
  bool require_client_certificate = false;
  /// Unless null, a required certificate must also have one of these names.
  std::shared_ptr<const NamePatterns> allowed_clients = nullptr;
  /// Whether a client that needs no certificate is asked for one all the same.
  bool asks_for_certificate = true;
};

}  // namespace waymark::net
