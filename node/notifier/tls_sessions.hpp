#pragma once

#include <cstddef>

namespace waymark::notifier {

/// Sofia-SIP 1.12.11 never frees the OpenSSL session of a closed connection, which is about 26 kB
/// that any stranger could cost us. From this call on, a session goes with its connection.
void free_closed_tls_sessions();

/// That rests on two functions of ours, which the dynamic linker must put in front of Sofia-SIP's.
/// These are the connections that each has dealt with so far.
struct TlsSessionCounts {
  std::size_t opened = 0;
  std::size_t freed = 0;
};
TlsSessionCounts tls_session_counts();

}  // namespace waymark::notifier
