#pragma once

#include <vector>

#include "node/net/url.hpp"

namespace waymark::notifier {

struct Connection {
  int descriptor = -1;  // Sofia-SIP's; it tidies up after a shutdown
  net::Address address;
  std::uint16_t port = 0;
};

/// This process's TCP connections, with their far ends. Sofia-SIP has no limit on them, and its own
/// listing leaves out half.
std::vector<Connection> open_connections();

}  // namespace waymark::notifier
