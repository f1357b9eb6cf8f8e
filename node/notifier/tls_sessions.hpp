#pragma once

#include <chrono>
#include <cstddef>

/// What Sofia-SIP 1.12.11 leaves undone on TLS. Besides what is declared here, each connection is
/// limited to ciphers with forward secrecy, and answers keep-alives (RFC 5626 §3.5.1) as TCP does.
/// All of it is for one thread.
namespace waymark::notifier {

/// Sofia-SIP 1.12.11 never frees the OpenSSL session of a closed connection, which is about 26 kB
/// that any stranger could cost us. From this call on, a session goes with its connection.
void free_closed_tls_sessions();

/// From this call on, a new connection uses only ciphers with 256-bit keys.
void allow_only_strong_ciphers();

/// Closes each connection that has sent nothing since `time`, in the middle of its handshake or of
/// a message. It looks only if `time` is a second later than when it last did.
void close_stalled_tls_sessions(std::chrono::steady_clock::time_point time);

/// That rests on functions of ours, which the dynamic linker must put in front of Sofia-SIP's.
/// These are the connections that they have dealt with so far.
struct TlsSessionCounts {
  std::size_t opened = 0;
  std::size_t freed = 0;
};
TlsSessionCounts tls_session_counts();

}  // namespace waymark::notifier
