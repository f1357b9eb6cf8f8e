#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "coverage/base/result.hpp"
#include "node/net/credentials.hpp"
#include "node/net/http.hpp"
#include "node/net/loop.hpp"

namespace waymark::net {

/// Each holds for HTTP/1 and HTTP/2 alike, and for one Server.
struct Limits {
  /// Past it, packed or unpacked, 413. A Handler's `body_limit` overrides it.
  std::size_t body_bytes = 1 << 20;
  /// Past it, 431.
  std::size_t header_bytes = 16 << 10;
  /// To finish a handshake or a request once begun (408), or to take more of a reply. The time
  /// that a handler takes does not count, and a large body earns more time as it arrives.
  std::chrono::milliseconds request_time = std::chrono::seconds(10);
  std::chrono::milliseconds idle_time = std::chrono::minutes(5);
  /// At the limit a newcomer takes the place of a long idle connection, or is refused.
  std::size_t connections = 10'000;
  /// Concurrent HTTP/2 streams on each connection.
  std::uint32_t streams = 128;
  /// Unfinished requests and unsent replies, over all connections. Past it, those that hold much
  /// get 503 or are closed. A body that `body_limit` allows more than `body_bytes` is not counted.
  std::size_t buffered_bytes = 256 << 20;
};

/// An answer to a request whose body will not be read.
struct Refusal {
  int status;
  std::string message;
  std::string_view content_type = "text/plain; charset=utf-8";
  Headers headers = {};
};

/// What serves the connections of one loop. Its functions run on that loop's thread only.
struct Handler {
  Loop* loop = nullptr;
  std::function<void(Request&, Responder)> handle;
  /// Optional: the largest body allowed, judged by the request's head (its body is empty).
  std::function<std::size_t(const Request&)> body_limit;
  /// Optional: a better answer than 413 to a request whose body is over that limit.
  std::function<std::optional<Refusal>(const Request&)> refuse_oversized = {};
};

struct ServerSettings {
  Endpoint endpoint;  ///< An IP address or `localhost`. Port 0 picks a free one.
  ServerTls tls;
  Limits limits;
};

/// Totals since the start, except the first two.
struct ServerCounters {
  std::uint64_t open_connections = 0;
  std::uint64_t buffered_bytes = 0;
  std::uint64_t accepted_connections = 0;
  std::uint64_t refused_connections = 0;  ///< For the limit, or for want of file descriptors.
  std::uint64_t failed_handshakes = 0;
  std::uint64_t requests = 0;  ///< Those that reached a handler.
  std::uint64_t malformed_requests = 0;
  std::uint64_t oversized_requests = 0;  ///< 413 and 431.
  std::uint64_t timed_out_requests = 0;
  std::uint64_t shed_requests = 0;  ///< For `buffered_bytes`.
};

/// Serves HTTP/1.0, 1.1 and 2 (by ALPN or prior knowledge) on one endpoint, and deals its
/// connections out to the handlers' loops. Every method may be called from any thread.
class Server {
 public:
  /// Binds at once; the loops may be running or not yet. They must outlive the Server.
  static Result<std::unique_ptr<Server>> listen(ServerSettings settings,
                                                std::vector<Handler> handlers);

  /// Closes every connection, waiting for each running loop to do so (see `Loop::call`). No
  /// handler is called afterwards. Not to be destroyed from inside one of its own handlers.
  ~Server();

  /// With the port that was bound.
  const Endpoint& endpoint() const;

  /// For a server that began with TLS. A client that is now revoked or not allowed loses its
  /// connection at once. One that would no longer be trusted loses its `client_names` at once, and
  /// its connection once it has been answered, as does one whose cipher is now too weak.
  void set_tls(ServerTls tls);

  /// Stops listening, closes idle connections, and closes the others once they are answered.
  /// Then calls `done` on the first handler's loop. The caller bounds the wait with a Timer.
  void drain(Task done);

  ServerCounters counters() const;

 private:
  class Listener;
  explicit Server(std::shared_ptr<Listener> listener);
  std::shared_ptr<Listener> listener_;
};

}  // namespace waymark::net
