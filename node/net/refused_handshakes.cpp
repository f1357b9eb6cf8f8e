#include "node/net/refused_handshakes.hpp"

#include <atomic>

namespace waymark::net {
namespace {

std::atomic<HandshakeListener>& handshake_listener() {
  static std::atomic<HandshakeListener> listener = nullptr;
  return listener;
}

}  // namespace

void on_refused_handshake(HandshakeListener listener) {
  handshake_listener() = listener;
}

void report(const RefusedHandshake& handshake) {
  if (const HandshakeListener listener = handshake_listener()) {
    listener(handshake);
  }
}

}  // namespace waymark::net
