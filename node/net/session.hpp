#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "node/net/server.hpp"

namespace waymark::net {

/// Time on a ConnectionSet's clock.
using Ticks = std::chrono::microseconds;

/// The time by which a peer must have done something.
class Deadline {
 public:
  bool is_set() const { return at_ != Ticks::max(); }
  bool has_passed(Ticks now) const { return now > at_; }
  void set(Ticks at) { at_ = at; }
  void clear() { at_ = Ticks::max(); }

  /// Progress buys time, at about 16 kB a second, but never beyond `latest`.
  void earn(std::size_t bytes, Ticks latest) {
    if (is_set()) {
      at_ = std::min(latest, at_ + Ticks(64) * static_cast<Ticks::rep>(bytes));
    }
  }

 private:
  Ticks at_ = Ticks::max();
};

inline constexpr std::string_view kPlainText = "text/plain; charset=utf-8";
inline const Headers kNoHeaders;

/// A response on its way from a Responder to a Session.
struct Answer {
  int status;
  std::string_view content_type;
  std::string_view body;
  const Headers& headers = kNoHeaders;
  std::string* body_storage = nullptr;  ///< What `body` views, if it may be moved from.

  /// RFC 9110 §8.6: these have no body, and state no length.
  bool is_bodiless() const { return status == 204 || status == 304; }

  void keep_body(std::string& into) const {
    if (body_storage != nullptr) {
      into = std::move(*body_storage);
    } else {
      into.assign(body);
    }
  }
};

inline Answer answer_of(const Refusal& refusal) {
  return {refusal.status, refusal.content_type, refusal.message, refusal.headers};
}

/// What a Session knows of its connection.
struct Caller {
  ConnectionSet& connection_set;
  std::uint64_t connection;
  std::string& output;
  Address remote;
  bool secure = false;
  std::vector<std::string> names;
  std::string fingerprint;

  /// A request with what is the same for all on this connection.
  Request request() const {
    return {.secure = secure,
            .client_names = names,
            .client_fingerprint = fingerprint,
            .remote = remote};
  }
};

/// The server's side of one HTTP version on one connection. It has no socket: it takes bytes,
/// calls the handler, and appends bytes to the Caller's output.
class Session {
 public:
  struct Status {
    bool wants_input = false;
    bool has_requests = false;  ///< `consume` would get further with no new bytes.
    bool has_output = false;    ///< `produce` would append more.
    bool owes_answers = false;  ///< A whole request is not yet answered.
    bool is_idle = false;       ///< No request is under way.
    bool is_over = false;       ///< Close, once the output is sent.
    bool peer_is_done = false;  ///< The peer has said that it will send no more.
    std::size_t held = 0;       ///< What counts against Limits::buffered_bytes.
  };

  /// How many requests a connection may have handled before the others get their turn.
  static constexpr int kRequestsPerTurn = 32;

  virtual ~Session() = default;

  /// The only method that calls the handler.
  virtual void consume(std::string_view bytes) = 0;
  virtual void respond(std::int32_t stream, const Answer& answer) = 0;
  virtual void produce() = 0;
  virtual Status status() const = 0;

  /// Acts on deadlines. True if anything changed.
  virtual bool tick() = 0;
  /// Takes no more requests than are under way.
  virtual void drain() = 0;
  /// Says goodbye, if the protocol has a way, and is over.
  virtual void quit() = 0;
  /// Refuses the unfinished requests, to free their memory.
  virtual void shed() = 0;
};

std::unique_ptr<Session> serve_http1(const Caller& caller);
std::unique_ptr<Session> serve_http2(const Caller& caller);

}  // namespace waymark::net
