#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"
#include "sync/settings.hpp"

/// What sync is given in place of sockets, timers and a logger. All of it is called on the one
/// thread that calls the engine, and calls back on it.
namespace waymark::sync {

class Clock {
 public:
  virtual ~Clock() = default;

  /// The time of day, which may step either way.
  virtual Timestamp now() const = 0;

  /// Time since any fixed moment, which never steps.
  virtual Duration elapsed() const = 0;

  /// Has `Engine::tick` called after `delay`, never inline. Replaces the earlier request.
  virtual void wake_after(Duration delay) = 0;
};

/// Of requests and of replies that are not `<errors>`.
inline constexpr std::string_view kMediaType = "application/lostsync+xml";

struct Delivery {
  /// The body of a 2xx reply, or why there is none.
  Result<std::string> reply;
  /// How many URLs the peer has, so that the engine can try the others.
  std::size_t url_count = 1;
  /// Of the certificate of the server that replied, for the history.
  std::string fingerprint;
};

class Transport {
 public:
  virtual ~Transport() = default;

  /// POSTs `body` with `Cache-Control: no-cache` and our client certificate to the peer's HTTPS URL
  /// number `url_index % url_count`, and never over plain HTTP (RFC 6739 §6). Calls `done` exactly
  /// once, never inline, within a time-out of its own; that is safe after the engine has gone.
  virtual void send(const Peer& peer, std::size_t url_index, std::string body,
                    std::function<void(Delivery)> done) = 0;
};

enum class Severity { kInfo, kWarning };
using Log = std::function<void(Severity, std::string_view message)>;

}  // namespace waymark::sync
