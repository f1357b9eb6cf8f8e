#include "node/notifier/tls_sessions.hpp"

#include <dlfcn.h>
#include <openssl/ssl.h>

#include <unordered_map>
#include <unordered_set>
#include <utility>

namespace waymark::notifier {
namespace {

struct TlsSessions {
  SSL* newest = nullptr;
  std::unordered_set<void*> alive;
  std::unordered_map<void*, SSL*> by_connection;
  TlsSessionCounts counts;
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

}  // namespace

void free_closed_tls_sessions() {
  SSL_get_ex_new_index(0, nullptr, on_session_made, nullptr, on_session_freed);
}

TlsSessionCounts tls_session_counts() {
  return tls_sessions().counts;
}

// The dynamic linker puts these two in front of Sofia-SIP's functions of the same names.

extern "C" void* tls_init_secondary(void* listener, int socket, int is_accepted) {
  static auto* const original =
      reinterpret_cast<decltype(&tls_init_secondary)>(dlsym(RTLD_NEXT, "tls_init_secondary"));
  void* connection = original(listener, socket, is_accepted);
  SSL* session = std::exchange(tls_sessions().newest, nullptr);
  if (connection != nullptr && session != nullptr) {
    tls_sessions().by_connection[connection] = session;
    ++tls_sessions().counts.opened;
  }
  return connection;
}

extern "C" void tls_free(void* connection) {
  static auto* const original = reinterpret_cast<decltype(&tls_free)>(dlsym(RTLD_NEXT, "tls_free"));
  const auto entry = tls_sessions().by_connection.extract(connection);
  if (entry.empty()) {
    original(connection);
    return;
  }
  SSL* session = entry.mapped();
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
