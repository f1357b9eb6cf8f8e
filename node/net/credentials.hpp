#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"

struct ssl_ctx_st;

namespace waymark::net {

/// PEM files. An empty path is "not set"; `certificate` and `key` go together.
struct TlsFiles {
  std::filesystem::path certificate;  ///< Ours, followed by any intermediates.
  std::filesystem::path key;
  /// Whom we trust. Unset: the system's roots for servers, and no client is ever verified.
  std::filesystem::path ca;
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
  /// Of the intermediates and the CA above our certificate.
  const std::optional<CertificateEnd>& first_issuer_to_end() const { return first_issuer_to_end_; }

 private:
  friend class Transport;
  std::shared_ptr<ssl_ctx_st> server_;
  std::shared_ptr<ssl_ctx_st> client_;
  std::vector<std::string> names_;
  std::optional<Timestamp> expiry_;
  std::optional<CertificateEnd> first_issuer_to_end_;
  bool has_ca_ = false;
};

}  // namespace waymark::net
