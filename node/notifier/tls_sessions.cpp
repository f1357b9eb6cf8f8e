#include "node/notifier/tls_sessions.hpp"

#include <dlfcn.h>
#include <openssl/ssl.h>
#include <sofia-sip/tport.h>
#include <sys/socket.h>

#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "node/net/openssl.hpp"

namespace waymark::notifier {
namespace {

using std::chrono::steady_clock;

/// For TLS 1.2; all of TLS 1.3's have forward secrecy. The last are for phones that know only CBC.
constexpr const char* kForwardSecretCiphers = "ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES";
constexpr const char* kStrongForwardSecretCiphers = "ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES:!AES128";

struct TlsConnection {
  SSL* session = nullptr;
  int socket = -1;
  steady_clock::time_point heard = steady_clock::now();
  int line_feeds = 0;  // since the last message or pong

  /// Sofia-SIP's transport, and where that keeps a message that is not yet whole. Both are known
  /// from the first byte of a message on.
  const tport_t* transport = nullptr;
  msg_t* const* unfinished = nullptr;

  bool is_in_message() const { return unfinished != nullptr && *unfinished != nullptr; }
  void close() const { shutdown(socket, SHUT_RDWR); }
};

struct TlsSessions {
  SSL* newest = nullptr;
  std::unordered_set<void*> alive;
  std::unordered_map<void*, TlsConnection> by_connection;
  TlsConnection* just_read = nullptr;
  steady_clock::time_point looked_for_stalls = steady_clock::time_point::min();
  TlsSessionCounts counts;
  bool is_strong = false;
};

TlsSessions& tls_sessions() {
  static TlsSessions sessions;
  return sessions;
}

void on_session_made(void* session, void*, CRYPTO_EX_DATA*, int, long, void*) {
  tls_sessions().newest = static_cast<SSL*>(session);
  tls_sessions().alive.insert(session);
}

void on_session_freed(void* session, void*, CRYPTO_EX_DATA*, int, long, void*) {
  tls_sessions().alive.erase(session);
}

/// Takes the line ends between messages, and answers two in a row with one.
void answer_keep_alives(TlsConnection& connection) {
  constexpr int kMostInOneTurn = 16 << 10;
  char next = 0;
  for (int taken = 0; taken < kMostInOneTurn && SSL_peek(connection.session, &next, 1) == 1 &&
                      (next == '\r' || next == '\n');
       ++taken) {
    SSL_read(connection.session, &next, 1);
    connection.line_feeds += next == '\n' ? 1 : 0;
  }
  if (connection.line_feeds < 2) {
    return;
  }
  connection.line_feeds = 0;
  // A pong must not land inside a message of ours. One that cannot be written would block those.
  if ((connection.transport == nullptr || tport_queuelen(connection.transport) == 0) &&
      SSL_write(connection.session, "\r\n", 2) != 2) {
    connection.close();
  }
}

}  // namespace

void free_closed_tls_sessions() {
  SSL_get_ex_new_index(0, nullptr, on_session_made, nullptr, on_session_freed);
}

void allow_only_strong_ciphers() {
  tls_sessions().is_strong = true;
}

void close_stalled_tls_sessions(steady_clock::time_point time) {
  if (time < tls_sessions().looked_for_stalls + std::chrono::seconds(1)) {
    return;
  }
  tls_sessions().looked_for_stalls = time;
  for (const auto& [key, connection] : tls_sessions().by_connection) {
    if (connection.heard < time &&
        (connection.is_in_message() || SSL_is_init_finished(connection.session) == 0)) {
      connection.close();
    }
  }
}

TlsSessionCounts tls_session_counts() {
  return tls_sessions().counts;
}

// The dynamic linker puts these in front of Sofia-SIP's functions of the same names.

extern "C" void* tls_init_secondary(void* listener, int socket, int is_accepted) {
  static auto* const original =
      reinterpret_cast<decltype(&tls_init_secondary)>(dlsym(RTLD_NEXT, "tls_init_secondary"));
  void* connection = original(listener, socket, is_accepted);
  SSL* session = std::exchange(tls_sessions().newest, nullptr);
  if (connection != nullptr && session != nullptr) {
    const bool is_strong = tls_sessions().is_strong;
    SSL_set_cipher_list(session, is_strong ? kStrongForwardSecretCiphers : kForwardSecretCiphers);
    if (is_strong) {
      SSL_set_ciphersuites(session, net::kStrongSuites);
    }
    tls_sessions().by_connection[connection] = {session, socket};
    ++tls_sessions().counts.opened;
  }
  return connection;
}

extern "C" ssize_t tls_read(void* connection) {
  static auto* const original = reinterpret_cast<decltype(&tls_read)>(dlsym(RTLD_NEXT, "tls_read"));
  const auto found = tls_sessions().by_connection.find(connection);
  if (found == tls_sessions().by_connection.end()) {
    return original(connection);
  }
  TlsConnection& own = found->second;
  own.heard = steady_clock::now();
  if (!own.is_in_message() && SSL_is_init_finished(own.session) != 0) {
    answer_keep_alives(own);
  }
  const ssize_t count = original(connection);
  tls_sessions().just_read = count > 0 ? &own : nullptr;
  return count;
}

/// Sofia-SIP calls this next after a `tls_read` that gave bytes, to find room for them.
extern "C" ssize_t tport_recv_iovec(const tport_t* transport, msg_t** message, void* pieces,
                                    std::size_t count, int is_exact) {
  static auto* const original =
      reinterpret_cast<decltype(&tport_recv_iovec)>(dlsym(RTLD_NEXT, "tport_recv_iovec"));
  TlsConnection* connection = std::exchange(tls_sessions().just_read, nullptr);
  if (connection != nullptr && tport_has_tls(transport) != 0) {
    connection->transport = transport;
    connection->unfinished = message;
    connection->line_feeds = 0;
  }
  return original(transport, message, pieces, count, is_exact);
}

extern "C" void tls_free(void* connection) {
  static auto* const original = reinterpret_cast<decltype(&tls_free)>(dlsym(RTLD_NEXT, "tls_free"));
  const auto entry = tls_sessions().by_connection.extract(connection);
  if (entry.empty()) {
    original(connection);
    return;
  }
  tls_sessions().just_read = nullptr;
  SSL* session = entry.mapped().session;
  BIO* socket = SSL_get_rbio(session);
  SSL_CTX* context = SSL_get_SSL_CTX(session);
  // Sofia-SIP gives up one reference to each of these, though they are the session's.
  BIO_up_ref(socket);
  SSL_CTX_up_ref(context);
  original(connection);
  if (tls_sessions().alive.contains(session)) {
    SSL_free(session);
  } else {  // a version without the leak
    BIO_free(socket);
    SSL_CTX_free(context);
  }
  ++tls_sessions().counts.freed;
}

}  // namespace waymark::notifier
