#pragma once

#include <atomic>
#include <ctime>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "node/net/server.hpp"
#include "node/net/session.hpp"
#include "node/net/socket.hpp"

namespace waymark::net {

class Connection;

/// One loop's share of a Server's connections, and the limits that span them. It is used on that
/// loop, unless a method says otherwise. Responders keep it alive, closed, after the Server.
class ConnectionSet : public std::enable_shared_from_this<ConnectionSet> {
 public:
  /// Counts a connection as open for as long as it is held.
  using Seat = std::shared_ptr<void>;

  struct Arrival {
    Socket socket;
    Address remote;
    ServerTls tls;
    Seat seat;
    bool is_over_limit = false;
  };

  /// `connection_sets` is how many share the limits.
  ConnectionSet(Handler handler, const Limits& limits, std::size_t connection_sets);
  ~ConnectionSet();

  /// Any thread.
  Loop& loop() const { return loop_; }
  void respond(std::uint64_t connection, std::int32_t stream, const Answer& answer);
  void add_counters(ServerCounters& totals) const;

  void adopt(Arrival arrival);
  /// Closes the connection that has been idle or stalled longest. False if none has for long.
  bool evict_idle();
  void renew(const ServerTls& tls);
  void drain(Task done);
  void close();

  // For connections and their sessions.

  const Limits& limits() const { return limits_; }
  bool is_draining() const { return draining_; }
  /// Advances with each sweep: it costs nothing to read, and stands still while the loop is
  /// stalled, so that clients are not timed out for our own delays.
  Ticks now() const { return now_; }
  Ticks request_deadline() const { return now_ + limits_.request_time; }
  /// The value of the Date header.
  std::string_view date();

  std::size_t body_limit(const Request& head) const;
  void handle(Request& request, std::uint64_t connection, std::int32_t stream);

  /// Each counts the refusal that it words.
  Refusal malformed(std::string_view cause);
  Refusal body_too_large(const Request& head, std::size_t limit);
  Refusal head_too_large();
  Refusal timed_out();
  Refusal out_of_memory();
  void count_failed_handshake() { ++failed_handshakes_; }

  /// Gives the connection a turn soon, and not from inside this call.
  void schedule(Connection& connection);
  /// Gives it a turn, together with the others that are ready. Any connection may be gone
  /// afterwards.
  void on_ready(Connection& connection, Ready ready);

 private:
  struct Turn {
    std::uint64_t connection;
    std::size_t bytes;  ///< Its part of `received_`.
  };

  /// Makes `request` view its unpacked body, which `storage` then holds.
  std::optional<Refusal> unpack(Request& request, std::string& storage);
  void begin_turn(Connection& connection, bool readable);
  void finish_turns();
  Connection* find(std::uint64_t id) const;
  void refuse(Arrival& arrival);
  void settle(Connection& connection);
  void serve_scheduled();
  void start_sweeping();
  void sweep();
  void shed();
  void finish_drain();

  Loop& loop_;
  Handler handler_;
  const Limits limits_;
  const std::size_t budget_;      ///< This set's part of Limits::buffered_bytes.
  const std::size_t fair_share_;  ///< What every connection can hold at once within that limit.
  const Ticks sweep_period_;

  std::mutex closing_;  ///< Keeps other threads from posting to a loop that may be gone.
  bool closed_ = false;
  bool draining_ = false;
  Task on_drained_;

  std::unordered_map<std::uint64_t, std::unique_ptr<Connection>> connections_;
  std::uint64_t last_id_ = 0;
  std::vector<std::uint64_t> scheduled_;
  std::vector<Turn> turns_;  ///< Begun, and not yet finished.
  std::string received_;
  std::vector<std::uint64_t> evictable_;  ///< Longest idle last, as of `evictable_at_`.
  Ticks evictable_at_{-1};
  std::optional<Timer> sweep_timer_;
  Ticks now_{0};
  std::time_t date_second_ = 0;
  std::string date_;

  using Counter = std::atomic<std::uint64_t>;
  Counter held_{0};
  Counter refused_{0};
  Counter failed_handshakes_{0};
  Counter requests_{0};
  Counter malformed_{0};
  Counter oversized_{0};
  Counter timed_out_{0};
  Counter shed_{0};
};

}  // namespace waymark::net
