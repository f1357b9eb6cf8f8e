#pragma once

namespace waymark::notifier {

/// Sofia-SIP 1.12.11 never frees the OpenSSL session of a closed connection, which is over 60 kB
/// that any stranger could cost us. From this call on, a session goes with its connection.
void free_closed_tls_sessions();

}  // namespace waymark::notifier
