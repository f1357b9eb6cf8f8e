#pragma once

#include <openssl/ssl.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/owned.hpp"
#include "node/net/credentials.hpp"

namespace waymark::net {

/// What we speak, best first, in ALPN's wire form.
inline constexpr std::string_view kAlpnProtocols = "\x02h2\x08http/1.1\x08http/1.0";

/// TLS 1.3's cipher suites with 256-bit keys.
inline constexpr const char* kStrongSuites = "TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256";

/// The reason for the first error in this thread's queue, which it empties.
std::string take_openssl_error();

/// A distinguished name in printable ASCII, cut to a length that suits a log.
std::string printable_name(const X509_NAME* name);

/// Nothing for null, or for what is not a time.
std::optional<Timestamp> time_of(const ASN1_TIME* time);

/// Null if it has none.
Owned<ASN1_INTEGER, ASN1_INTEGER_free> number_of(const X509_CRL* crl);

/// `stack` may be null, and still owns them.
std::vector<X509*> certificates_in(const STACK_OF(X509) * stack);

using ChainCheck = Owned<X509_STORE_CTX, X509_STORE_CTX_free>;

/// Ready to verify our own certificate by our own CAs. Null without a certificate.
ChainCheck own_chain_check(SSL_CTX* context);

/// A certificate's DNS names in lower case. The common name is not one (RFC 9525 §2).
std::vector<std::string> dns_names(const X509* certificate);

/// Nothing if its expiry is not a time.
std::optional<CertificateEnd> end_of(const X509* certificate);

/// Among the certificates of `chain`, which may be null, from that index on.
std::optional<CertificateEnd> first_to_end(const STACK_OF(X509) * chain, int from = 0);

/// Whether a client's certificate, with `chain` or none, is good now by the CAs of `server`. It
/// does not look at revocations.
bool is_trusted_client(const SSL_CTX* server, X509* certificate, STACK_OF(X509) * chain);

}  // namespace waymark::net
