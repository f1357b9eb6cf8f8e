#include "node/net/credentials.hpp"

#include <openssl/err.h>
#include <openssl/pem.h>

#include "coverage/base/openssl.hpp"
#include "coverage/base/owned.hpp"
#include "node/net/openssl.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {
namespace {

using SslContextPtr = std::shared_ptr<SSL_CTX>;

/// TLS 1.2's ciphers that HTTP/2 allows (RFC 9113 §9.2.2). All of TLS 1.3's are fine.
constexpr const char* kCiphers = "ECDHE+AESGCM:ECDHE+CHACHA20";
constexpr const char* kStrongCiphers = "ECDHE+AESGCM:ECDHE+CHACHA20:!AES128";
constexpr std::string_view kSessionContext = "waymark";

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

int choose_protocol(SSL*, const unsigned char** chosen, unsigned char* size,
                    const unsigned char* offered, unsigned offered_size, void*) {
  const int outcome =
      SSL_select_next_proto(const_cast<unsigned char**>(chosen), size, bytes_of(kAlpnProtocols),
                            kAlpnProtocols.size(), offered, offered_size);
  return outcome == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_NOACK;
}

Result<> load_identity(SSL_CTX* context, const TlsFiles& files) {
  if (SSL_CTX_use_certificate_chain_file(context, files.certificate.c_str()) != 1) {
    return fail("{}: cannot read a PEM certificate: {}", files.certificate.string(),
                take_openssl_error());
  }
  const openssl::Bio file(BIO_new_file(files.key.c_str(), "r"));
  const Owned<EVP_PKEY, EVP_PKEY_free> key(
      file ? PEM_read_bio_PrivateKey(file.get(), nullptr, openssl::no_passphrase, nullptr)
           : nullptr);
  if (!key) {
    return fail("{}: cannot read a PEM private key with no passphrase: {}", files.key.string(),
                take_openssl_error());
  }
  if (SSL_CTX_use_PrivateKey(context, key.get()) != 1 || SSL_CTX_check_private_key(context) != 1) {
    ERR_clear_error();
    return fail("{} is not the key of the certificate {}", files.key.string(),
                files.certificate.string());
  }
  return {};
}

/// For a certificate that stands alone in its file, OpenSSL would build and verify a chain from our
/// CAs in every handshake. This does it once, and leaves out the root, which the peer must have.
void complete_chain(SSL_CTX* context) {
  STACK_OF(X509)* sent = nullptr;
  SSL_CTX_get0_chain_certs(context, &sent);
  constexpr long kFlags = SSL_BUILD_CHAIN_FLAG_NO_ROOT | SSL_BUILD_CHAIN_FLAG_IGNORE_ERROR;
  if (sk_X509_num(sent) <= 0 && SSL_CTX_build_cert_chain(context, kFlags) > 0) {
    SSL_CTX_set_mode(context, SSL_MODE_NO_AUTO_CHAIN);
  }
  ERR_clear_error();
}

Result<SslContextPtr> make_context(const SSL_METHOD* method, const TlsFiles& files) {
  SslContextPtr owner(SSL_CTX_new(method), SSL_CTX_free);
  SSL_CTX* context = owner.get();
  const bool is_strong = files.min_cipher_bits > kUsualCipherBits;
  if (context == nullptr || SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) != 1 ||
      SSL_CTX_set_cipher_list(context, is_strong ? kStrongCiphers : kCiphers) != 1 ||
      (is_strong && SSL_CTX_set_ciphersuites(context, kStrongSuites) != 1)) {
    return fail("cannot set up TLS: {}", take_openssl_error());
  }
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_COMPRESSION);
  SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
  // Sessions resume by ticket, so nothing is kept for each.
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  Transport::judge_certificates_for(context);
  // Whatever the CA file holds is trusted, be it a root or an intermediate.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
  if (!files.certificate.empty()) {
    if (const auto loaded = load_identity(context, files); !loaded) {
      return failure_of(loaded);
    }
  }
  if (!files.ca.empty() && SSL_CTX_load_verify_file(context, files.ca.c_str()) != 1) {
    return fail("{}: cannot read PEM CA certificates: {}", files.ca.string(), take_openssl_error());
  }
  if (!files.certificate.empty()) {
    complete_chain(context);
  }
  return owner;
}

/// The chain goes as far as it can be built, whether or not it is valid.
std::optional<CertificateEnd> first_issuer_of(SSL_CTX* context) {
  const ChainCheck check = own_chain_check(context);
  if (!check) {
    return std::nullopt;
  }
  X509_verify_cert(check.get());
  ERR_clear_error();
  return first_to_end(X509_STORE_CTX_get0_chain(check.get()), 1);
}

}  // namespace

Result<std::shared_ptr<const Credentials>> Credentials::load(const TlsFiles& files) {
  if (files.certificate.empty() != files.key.empty()) {
    return fail("a TLS certificate and its key go together; give both files or neither");
  }
  ERR_clear_error();
  const auto server = make_context(TLS_server_method(), files);
  if (!server) {
    return failure_of(server);
  }
  const auto client = make_context(TLS_client_method(), files);
  if (!client) {
    return failure_of(client);
  }
  SSL_CTX_set_alpn_select_cb(server->get(), choose_protocol, nullptr);
  SSL_CTX_set_num_tickets(server->get(), 1);
  SSL_CTX_set_verify(client->get(), SSL_VERIFY_PEER, nullptr);
  if (SSL_CTX_set_session_id_context(server->get(), bytes_of(kSessionContext),
                                     kSessionContext.size()) != 1 ||
      SSL_CTX_set_alpn_protos(client->get(), bytes_of(kAlpnProtocols), kAlpnProtocols.size()) !=
          0 ||
      (files.ca.empty() && SSL_CTX_set_default_verify_paths(client->get()) != 1)) {
    return fail("cannot set up TLS: {}", take_openssl_error());
  }

  auto revocations = Revocations::load({files.ca, files.certificate, files.crl, files.kept_crls});
  if (!revocations) {
    return failure_of(revocations);
  }

  auto credentials = std::make_shared<Credentials>();
  credentials->revocations_ = std::move(*revocations);
  credentials->min_cipher_bits_ = files.min_cipher_bits;
  credentials->server_ = *server;
  credentials->client_ = *client;
  credentials->has_ca_ = !files.ca.empty();
  if (const X509* certificate = SSL_CTX_get0_certificate(server->get())) {
    const auto end = end_of(certificate);
    if (!end) {
      return fail("{}: the certificate's expiry is not a time", files.certificate.string());
    }
    credentials->expiry_ = end->when;
    credentials->start_ = time_of(X509_get0_notBefore(certificate));
    credentials->first_issuer_to_end_ = first_issuer_of(server->get());
    credentials->names_ = dns_names(certificate);
  }
  return credentials;
}

std::vector<std::string> Credentials::faults(CertificateUses uses) const {
  return faults_of_own_certificate(server_.get(), *revocations_, uses);
}

}  // namespace waymark::net
