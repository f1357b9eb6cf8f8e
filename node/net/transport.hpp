#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "node/net/credentials.hpp"
#include "node/net/refused_handshakes.hpp"
#include "node/net/socket.hpp"

struct ssl_st;

namespace waymark::net {

/// Protocols stop filling a Transport's output at this size, and go on when it has been sent.
inline constexpr std::size_t kOutputBatch = 64 << 10;

/// Empties a buffer, and keeps its memory only if that is little.
inline void recycle(std::string& buffer) {
  if (buffer.capacity() > (8 << 10)) {
    std::string().swap(buffer);
  }
  buffer.clear();
}

/// Moves the front of `bytes` to `output`, until that holds a batch.
inline void fill_batch(std::string& output, std::string_view& bytes) {
  const auto piece = bytes.substr(0, kOutputBatch - std::min(kOutputBatch, output.size()));
  output.append(piece);
  bytes.remove_prefix(piece.size());
}

/// A socket's bytes, plain or through TLS, with one system call to each `receive` and `flush`.
class Transport {
 public:
  struct Received {
    /// In a buffer of the thread: valid until its next `receive`, on any Transport.
    std::string_view bytes;
    bool ended = false;       ///< Nothing will follow.
    bool tls_failed = false;  ///< An alert may be waiting for `flush`.
    std::string error;        ///< Why it ended, unless it did so in good order.
  };

  Transport(Socket socket, Callback<Ready> on_ready);
  ~Transport();

  /// `receive` and `flush` then carry the handshake on.
  Result<> accept_tls(ServerTls tls);
  Result<> connect_tls(std::shared_ptr<const Credentials> credentials, const std::string& host);

  /// Has each Transport that uses `context` check its peer against the CRLs and allowed names.
  static void judge_certificates_for(ssl_ctx_st* context);

  bool is_secure() const { return ssl_ != nullptr; }
  /// False during the handshake.
  bool is_established() const { return established_; }
  bool chose_http2() const;
  /// The DNS names of the peer's certificate, if that was verified.
  std::vector<std::string> peer_names() const;
  /// The SHA-256 of the peer's certificate, as `openssl x509 -fingerprint` shows it; or empty.
  std::string peer_fingerprint() const;
  /// In the chain by which the peer was verified.
  std::optional<CertificateEnd> first_in_chain_to_end() const;
  /// Whether the client's certificate would pass with other credentials than its handshake had.
  bool client_is_trusted_by(const Credentials& credentials) const;
  bool cipher_suits(const Credentials& credentials) const;
  /// Why a peer that was verified is barred by other settings: it is revoked, or its name is not
  /// allowed. Empty if it is not. It is quick enough to ask of every connection.
  std::string_view bar_under(const ServerTls& tls) const;
  /// Whether the peer showed a certificate that did not verify.
  bool has_untrusted_certificate() const;
  /// Tells of the failure that `receive` gave, or of that certificate.
  void report_refusal(RefusedHandshake::Kind kind, std::string_view other,
                      std::string_view error = {}) const;

  Received receive();

  /// Append what is to be sent, once established.
  std::string& output() { return output_; }
  /// Sends what the socket takes, and says how much that was.
  Result<std::size_t> flush();
  std::size_t unsent() const { return output_.size() + wire_.size(); }

  /// Ends TLS after the output so far. From here on `receive` gives bytes that mean nothing.
  void end_tls();
  /// Tells the peer that nothing more will be sent.
  void shut_down() { socket_.shut_down(); }

  /// Watches for input if asked, and for room to write if asked or while anything is unsent.
  void watch(bool read, bool write) { socket_.want(read, write || unsent() > 0); }
  const Socket& socket() const { return socket_; }

 private:
  struct Bio;
  struct Judge;
  Result<> begin_tls(ssl_ctx_st* context);
  void decrypt(Received& received);
  bool encrypt();
  std::string tls_error() const;

  Socket socket_;
  ServerTls tls_;                ///< Of the handshake; as a client, only the credentials.
  std::string refused_subject_;  ///< Of a certificate that failed it.
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
  bool established_ = true;
  std::string_view arrived_;  ///< Ciphertext that OpenSSL has yet to take.
  std::string output_;
  std::string wire_;  ///< Ciphertext to send. Without TLS, `output_` is sent as it is.
};

}  // namespace waymark::net
