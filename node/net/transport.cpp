#include "node/net/transport.hpp"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/sha.h>
#include <openssl/x509v3.h>

#include <algorithm>

#include "coverage/source_pattern.hpp"
#include "node/net/openssl.hpp"

namespace waymark::net {
namespace {

/// What one connection may bring in before the others have had their turn.
constexpr std::size_t kReadSize = 32 << 10;

/// Shared by a thread's connections, so that an idle one holds no buffer.
struct ReadBuffers {
  std::array<char, kReadSize> wire;
  /// One read may also complete a record that an earlier read began.
  std::array<char, kReadSize + SSL3_RT_MAX_ENCRYPTED_LENGTH + 1> plain;
};

ReadBuffers& read_buffers() {
  thread_local const auto buffers = std::make_unique<ReadBuffers>();
  return *buffers;
}

int judge_after_handshake(int, X509_STORE_CTX*) {
  ERR_clear_error();  // or SSL_get_error would take a bad signature here for a failed handshake
  return 1;
}

/// For a chain that has been verified, with the peer's own certificate first.
int verdict_on(std::span<X509* const> chain, const ServerTls& tls) {
  if (tls.credentials->revocations()->revokes(chain)) {
    return X509_V_ERR_CERT_REVOKED;
  }
  const auto is_allowed = [&](const std::string& name) {
    return find_by_source(*tls.allowed_clients, name) != tls.allowed_clients->end();
  };
  return tls.require_client_certificate && tls.allowed_clients &&
                 std::ranges::none_of(dns_names(chain.front()), is_allowed)
             ? X509_V_ERR_APPLICATION_VERIFICATION
             : X509_V_OK;
}

std::string_view text_of_verdict(long verdict) {
  return verdict == X509_V_ERR_APPLICATION_VERIFICATION
             ? "the certificate has no name in tls.allow_clients"
             : X509_verify_cert_error_string(verdict);
}

}  // namespace

/// What OpenSSL calls during a handshake.
struct Transport::Judge {
  static Transport& of(const SSL* ssl) {
    return *static_cast<Transport*>(BIO_get_data(SSL_get_rbio(ssl)));
  }

  static int chain(X509_STORE_CTX* check, void*) noexcept {
    Transport& transport = of(static_cast<const SSL*>(
        X509_STORE_CTX_get_ex_data(check, SSL_get_ex_data_X509_STORE_CTX_idx())));
    try {
      bool goes_on = X509_verify_cert(check) == 1;
      if (goes_on && X509_STORE_CTX_get_error(check) == X509_V_OK) {
        const int verdict =
            verdict_on(certificates_in(X509_STORE_CTX_get0_chain(check)), transport.tls_);
        X509_STORE_CTX_set_error(check, verdict);
        goes_on = verdict == X509_V_OK;
      }
      if (X509_STORE_CTX_get_error(check) != X509_V_OK) {
        transport.refused_subject_ =
            printable_name(X509_get_subject_name(X509_STORE_CTX_get0_cert(check)));
      }
      return goes_on ? 1 : 0;
    } catch (const std::bad_alloc&) {
      X509_STORE_CTX_set_error(check, X509_V_ERR_OUT_OF_MEM);
      return 0;
    }
  }

  /// Resumption checks no certificate, keeps no chain and renews the ticket, so a client could
  /// outlast its certificate. One that is not good by itself, now, takes a full handshake.
  static SSL_TICKET_RETURN ticket(SSL* ssl, SSL_SESSION* session, const unsigned char*, std::size_t,
                                  SSL_TICKET_STATUS status, void*) noexcept {
    if (status != SSL_TICKET_SUCCESS && status != SSL_TICKET_SUCCESS_RENEW) {
      return SSL_TICKET_RETURN_IGNORE_RENEW;
    }
    X509* client = SSL_SESSION_get0_peer(session);
    try {
      if (client != nullptr && (!is_trusted_client(SSL_get_SSL_CTX(ssl), client, nullptr) ||
                                verdict_on({&client, 1}, of(ssl).tls_) != X509_V_OK)) {
        return SSL_TICKET_RETURN_IGNORE_RENEW;
      }
    } catch (const std::bad_alloc&) {
      return SSL_TICKET_RETURN_IGNORE_RENEW;
    }
    return status == SSL_TICKET_SUCCESS ? SSL_TICKET_RETURN_USE : SSL_TICKET_RETURN_USE_RENEW;
  }
};

void Transport::judge_certificates_for(SSL_CTX* context) {
  SSL_CTX_set_cert_verify_callback(context, Judge::chain, nullptr);
  SSL_CTX_set_session_ticket_cb(context, nullptr, Judge::ticket, nullptr);
}

/// Joins OpenSSL to a Transport's buffers. It never touches the socket, so its writes never block.
struct Transport::Bio {
  static int read(BIO* bio, char* into, std::size_t size, std::size_t* taken) {
    std::string_view& arrived = static_cast<Transport*>(BIO_get_data(bio))->arrived_;
    BIO_clear_retry_flags(bio);
    *taken = arrived.copy(into, size);
    arrived.remove_prefix(*taken);
    if (*taken == 0) {
      BIO_set_retry_read(bio);
    }
    return *taken > 0 ? 1 : 0;
  }

  static int write(BIO* bio, const char* bytes, std::size_t size, std::size_t* taken) noexcept {
    try {
      static_cast<Transport*>(BIO_get_data(bio))->wire_.append(bytes, size);
    } catch (const std::bad_alloc&) {
      return 0;
    }
    *taken = size;
    return 1;
  }

  static long control(BIO*, int command, long, void*) { return command == BIO_CTRL_FLUSH ? 1 : 0; }

  /// Never freed: connections on other threads may outlast static destructors.
  static const BIO_METHOD* method() {
    static const BIO_METHOD* const made = [] {
      BIO_METHOD* method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "transport");
      BIO_meth_set_read_ex(method, read);
      BIO_meth_set_write_ex(method, write);
      BIO_meth_set_ctrl(method, control);
      return method;
    }();
    return made;
  }
};

Transport::Transport(Socket socket, Callback<Ready> on_ready)
    : socket_(std::move(socket)), ssl_(nullptr, SSL_free) {
  socket_.on_ready(std::move(on_ready));
}

Transport::~Transport() = default;

Result<> Transport::begin_tls(SSL_CTX* context) {
  ssl_.reset(SSL_new(context));
  BIO* bio = ssl_ ? BIO_new(Bio::method()) : nullptr;
  if (bio == nullptr) {
    return fail("{}", take_openssl_error());
  }
  BIO_set_data(bio, this);
  BIO_set_init(bio, 1);
  SSL_set_bio(ssl_.get(), bio, bio);
  established_ = false;
  return {};
}

Result<> Transport::accept_tls(ServerTls tls) {
  tls_ = std::move(tls);
  const Credentials& credentials = *tls_.credentials;
  if (auto begun = begin_tls(credentials.server_.get()); !begun) {
    return begun;
  }
  if (tls_.require_client_certificate) {
    SSL_set_verify(ssl_.get(), SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    // A session that began while certificates were optional must not resume here.
    const unsigned char context[] = "verified";
    SSL_set_session_id_context(ssl_.get(), context, sizeof context);
  } else if (credentials.has_ca() && tls_.asks_for_certificate) {
    SSL_set_verify(ssl_.get(), SSL_VERIFY_PEER, judge_after_handshake);
  }
  SSL_set_accept_state(ssl_.get());
  return {};
}

Result<> Transport::connect_tls(std::shared_ptr<const Credentials> credentials,
                                const std::string& host) {
  tls_ = {std::move(credentials)};
  if (auto begun = begin_tls(tls_.credentials->client_.get()); !begun) {
    return begun;
  }
  SSL* ssl = ssl_.get();
  SSL_set_hostflags(ssl,
                    X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS | X509_CHECK_FLAG_NEVER_CHECK_SUBJECT);
  const bool named = Address::parse(host)
                         ? X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host.c_str()) == 1
                         : SSL_set1_host(ssl, host.c_str()) == 1 &&
                               SSL_set_tlsext_host_name(ssl, host.c_str()) == 1;
  if (!named || (SSL_connect(ssl) != 1 && !SSL_want_read(ssl))) {
    return fail("{}", take_openssl_error());
  }
  return {};
}

bool Transport::chose_http2() const {
  const unsigned char* name = nullptr;
  unsigned size = 0;
  if (ssl_) {
    SSL_get0_alpn_selected(ssl_.get(), &name, &size);
  }
  return std::string_view(reinterpret_cast<const char*>(name), size) == "h2";
}

std::vector<std::string> Transport::peer_names() const {
  const X509* certificate = ssl_ ? SSL_get0_peer_certificate(ssl_.get()) : nullptr;
  if (certificate == nullptr || SSL_get_verify_result(ssl_.get()) != X509_V_OK ||
      X509_cmp_current_time(X509_get0_notAfter(certificate)) <= 0) {
    return {};
  }
  return dns_names(certificate);
}

std::string Transport::peer_fingerprint() const {
  const X509* certificate = ssl_ ? SSL_get0_peer_certificate(ssl_.get()) : nullptr;
  std::array<unsigned char, SHA256_DIGEST_LENGTH> hash{};
  if (certificate == nullptr || X509_digest(certificate, EVP_sha256(), hash.data(), nullptr) != 1) {
    return {};
  }
  return fmt::format("{:02X}", fmt::join(hash, ":"));
}

std::optional<CertificateEnd> Transport::first_in_chain_to_end() const {
  return first_to_end(ssl_ ? SSL_get0_verified_chain(ssl_.get()) : nullptr);
}

bool Transport::client_is_trusted_by(const Credentials& credentials) const {
  X509* certificate = ssl_ ? SSL_get0_peer_certificate(ssl_.get()) : nullptr;
  return certificate != nullptr && is_trusted_client(credentials.server_.get(), certificate,
                                                     SSL_get_peer_cert_chain(ssl_.get()));
}

bool Transport::cipher_suits(const Credentials& credentials) const {
  return ssl_ && SSL_CIPHER_get_bits(SSL_get_current_cipher(ssl_.get()), nullptr) >=
                     credentials.min_cipher_bits_;
}

std::string_view Transport::bar_under(const ServerTls& tls) const {
  X509* certificate = ssl_ ? SSL_get0_peer_certificate(ssl_.get()) : nullptr;
  if (certificate == nullptr || SSL_get_verify_result(ssl_.get()) != X509_V_OK) {
    return {};
  }
  std::vector<X509*> chain = certificates_in(SSL_get0_verified_chain(ssl_.get()));
  if (chain.empty()) {  // a resumed session, which needed no intermediate but those in our files
    chain = {certificate};
  }
  const int verdict = verdict_on(chain, tls);
  return verdict == X509_V_OK ? std::string_view() : text_of_verdict(verdict);
}

bool Transport::has_untrusted_certificate() const {
  return !refused_subject_.empty();
}

void Transport::report_refusal(RefusedHandshake::Kind kind, std::string_view other,
                               std::string_view error) const {
  report({kind, other, error.empty() ? text_of_verdict(SSL_get_verify_result(ssl_.get())) : error,
          refused_subject_});
}

Transport::Received Transport::receive() {
  auto& buffer = read_buffers().wire;
  Socket::Transfer read = socket_.receive(buffer);
  Received received{
      .bytes = {buffer.data(), read.bytes}, .ended = read.ended, .error = std::move(read.error)};
  if (ssl_ && read.bytes > 0) {
    decrypt(received);
  }
  return received;
}

void Transport::decrypt(Received& received) {
  auto& plain = read_buffers().plain;
  SSL* ssl = ssl_.get();
  arrived_ = received.bytes;
  // SSL_get_error would take another library's leftovers in this thread's queue for ours.
  if (ERR_peek_error() != 0) {
    ERR_clear_error();
  }
  std::size_t size = 0;
  int outcome = 1;
  while (outcome == 1 && (!arrived_.empty() || SSL_pending(ssl) > 0)) {
    std::size_t more = 0;
    outcome = SSL_read_ex(ssl, plain.data() + size, plain.size() - size, &more);
    size += outcome == 1 ? more : 0;
  }
  arrived_ = {};
  received.bytes = {plain.data(), size};
  established_ = established_ || size > 0 || SSL_is_init_finished(ssl) == 1;
  const int cause = outcome == 1 ? SSL_ERROR_WANT_READ : SSL_get_error(ssl, outcome);
  received.ended = cause != SSL_ERROR_WANT_READ;
  if (received.ended && cause != SSL_ERROR_ZERO_RETURN) {
    received.tls_failed = true;
    received.error = tls_error();
    // After a fatal error OpenSSL must not be asked to write or shut down.
    established_ = false;
  }
}

std::string Transport::tls_error() const {
  const std::string reason = take_openssl_error();
  const long verdict = SSL_get_verify_result(ssl_.get());
  return verdict == X509_V_OK ? reason : fmt::format("{}: {}", reason, text_of_verdict(verdict));
}

bool Transport::encrypt() {
  std::size_t taken = 0;
  const bool written =
      output_.empty() || SSL_write_ex(ssl_.get(), output_.data(), output_.size(), &taken) == 1;
  recycle(output_);
  return written;
}

Result<std::size_t> Transport::flush() {
  if (ssl_ && established_ && !encrypt()) {
    established_ = false;
    return fail("{}", take_openssl_error());
  }
  std::string& bytes = ssl_ || !wire_.empty() ? wire_ : output_;
  if (bytes.empty()) {
    return 0;
  }
  const Socket::Transfer sent = socket_.send(bytes);
  if (sent.ended) {
    recycle(bytes);
    return fail("{}", sent.error);
  }
  bytes.erase(0, sent.bytes);
  if (bytes.empty()) {
    recycle(bytes);
  }
  return sent.bytes;
}

void Transport::end_tls() {
  if (!ssl_) {
    return;
  }
  if (established_ && encrypt()) {
    SSL_shutdown(ssl_.get());
  }
  ERR_clear_error();
  recycle(output_);
  ssl_.reset();
}

}  // namespace waymark::net
