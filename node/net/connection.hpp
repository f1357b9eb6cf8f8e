#pragma once

#include <memory>
#include <string>

#include "node/net/connection_set.hpp"
#include "node/net/session.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {

/// One accepted socket: it picks the HTTP version, moves bytes between the Transport and the
/// Session, and closes with care. Its ConnectionSet removes it once `is_closed`.
class Connection {
 public:
  Connection(ConnectionSet& connection_set, std::uint64_t id, ConnectionSet::Arrival arrival);

  /// The steps of a turn: at most one read, appended to `received`; the requests that those bytes
  /// complete; and a bounded amount of writing.
  void begin_turn(bool readable, std::string& received);
  void handle(std::string_view received);
  void end_turn();

  void respond(std::int32_t stream, const Answer& answer);
  /// Acts on deadlines. True if it needs a turn.
  bool tick();
  /// Refuses its unfinished requests.
  void shed();
  /// Closes if these settings bar the client, and is then true. Otherwise the rest of them, which
  /// cost more to check, are applied before its next request.
  bool renew(const ServerTls& tls);
  /// Closes at once.
  void dismiss();

  std::uint64_t id() const { return caller_.connection; }
  bool is_closed() const { return phase_ == Phase::kClosed; }
  std::size_t held() const { return is_closed() ? 0 : status_.held + transport_.unsent(); }
  /// Zero while a request is under way.
  Ticks idle_for() const;
  /// How long it has been idle, or a client without a trusted certificate has left its requests
  /// unfinished.
  Ticks unused_for() const;

  // The ConnectionSet's books.
  bool is_scheduled = false;
  std::size_t charged = 0;
  Clock::time_point large_since;

 private:
  enum class Phase {
    kOpen,
    kClosing,    ///< Sending the last of the output.
    kLingering,  ///< Reading until the peer closes, as unread input would reset what we sent.
    kClosed,
  };

  /// Closes if the step runs out of memory.
  template <typename Step>
  void unless_closed(Step step);
  bool wants_input() const;
  std::string_view read();
  void choose_session(std::string_view bytes);
  void consume(std::string_view bytes);
  void drain();
  void write();
  void advance();
  void begin_closing();
  void linger();

  ConnectionSet& connection_set_;
  ConnectionSet::Seat seat_;
  Transport transport_;
  Caller caller_;
  ServerTls renewed_tls_;
  std::unique_ptr<Session> session_;
  Session::Status status_{.wants_input = true, .is_idle = true};
  std::string preface_;  ///< The first bytes, while they could be either version.

  Phase phase_ = Phase::kOpen;
  bool in_turn_ = false;
  bool input_ended_ = false;
  bool told_to_drain_ = false;
  Ticks last_active_;
  Ticks stalled_since_;
  Deadline phase_deadline_;  ///< For the handshake or preface, and for lingering.
  Deadline write_deadline_;
};

}  // namespace waymark::net
