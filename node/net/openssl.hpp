#pragma once

#include <openssl/ssl.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "node/net/credentials.hpp"

namespace waymark::net {

/// What we speak, best first, in ALPN's wire form.
inline constexpr std::string_view kAlpnProtocols = "\x02h2\x08http/1.1\x08http/1.0";

/// The reason for the first error in this thread's queue, which it empties.
std::string take_openssl_error();

/// A certificate's DNS names in lower case. The common name is not one (RFC 9525 §2).
std::vector<std::string> dns_names(const X509* certificate);

/// Nothing if its expiry is not a time.
std::optional<CertificateEnd> end_of(const X509* certificate);

/// Among the certificates of `chain`, which may be null, from that index on.
std::optional<CertificateEnd> first_to_end(const STACK_OF(X509) * chain, int from = 0);

/// Whether a client's certificate, with `chain` or none, is good now by the CAs of `server`.
bool is_trusted_client(const SSL_CTX* server, X509* certificate, STACK_OF(X509) * chain);

}  // namespace waymark::net
