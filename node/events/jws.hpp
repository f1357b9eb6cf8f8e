#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"

struct evp_pkey_st;

namespace waymark::events {

/// Wraps a payload as a JSON Web Signature, in the flattened form (RFC 7515 §7.2.2). Any thread.
class JwsWriter {
 public:
  /// For `alg` `none`, whose signature is empty (RFC 7518 §3.6).
  JwsWriter();

  /// For `alg` `EdDSA` (RFC 8037 §3.1). Both files are PEM. `key` is Ed448, and `certificate` holds
  /// its certificate and then any issuers; they all go into `x5c`. An error names the file.
  static Result<JwsWriter> load(const std::filesystem::path& key,
                                const std::filesystem::path& certificate);

  /// Of the key's certificate; nothing without a key.
  std::optional<Timestamp> expiry() const { return expiry_; }

  /// Fails only if OpenSSL does.
  Result<std::string> wrap(std::string_view payload) const;

 private:
  std::string header_;  // in base64url
  std::shared_ptr<evp_pkey_st> key_;
  std::optional<Timestamp> expiry_;
};

}  // namespace waymark::events
