#pragma once

#include <optional>

#include "node/net/client.hpp"

namespace waymark::net {

/// Where to send `request` again, if `reply` is a redirect that may be followed: a 307 or 308,
/// which keeps the method and the body, to the same host and not from HTTPS to HTTP. A request
/// that carries credentials also stays on its port.
std::optional<Url> redirect_of(const ClientRequest& request, const ClientReply& reply);

}  // namespace waymark::net
