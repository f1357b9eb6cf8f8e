#pragma once

#include <string_view>

namespace waymark::net {

/// A TLS handshake that failed, or in which a client's certificate was set aside.
struct RefusedHandshake {
  enum class Kind {
    kAsServer,
    kAsClient,
    kAnonymous,  ///< The client is served, but as one without a certificate.
  };
  Kind kind;
  std::string_view other;        ///< A client's address, or a server's host and port.
  std::string_view reason;       ///< OpenSSL's, so there are only so many.
  std::string_view certificate;  ///< The subject of the one that the other side showed, if any.
};

/// For the whole process, as its log is. `listener` is called on the thread of each connection.
using HandshakeListener = void (*)(const RefusedHandshake&);
void on_refused_handshake(HandshakeListener listener);

void report(const RefusedHandshake& handshake);

}  // namespace waymark::net
