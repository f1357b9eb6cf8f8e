#pragma once

#include <future>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "node/admin/logging_status.hpp"
#include "node/events/jws.hpp"
#include "node/events/payload.hpp"
#include "node/events/queue.hpp"
#include "node/net/client.hpp"

namespace waymark::events {

/// How events are written and sent, to any service.
struct SendSettings {
  Author author;
  JwsWriter jws;
  net::DnsSettings dns;
  std::shared_ptr<const net::Credentials> credentials;  // null: the system's roots
};

/// Sends the events of one service, on a thread of its own that gives way to all others. While the
/// service fails it tries one event at a time, at growing intervals. Any thread may call it.
class Sender {
 public:
  /// `service` is as in `config::Logging`.
  Sender(const net::Url& service, SendSettings settings, std::shared_ptr<Queue> queue);

  /// Stops at once, and logs how many events were left unsent.
  ~Sender();

  /// Events that wait are signed by the new settings, and a failing service is tried at once. If
  /// `queue` is another, the former is still emptied.
  void configure(SendSettings settings, std::shared_ptr<Queue> queue);

  /// Call it once, when nothing more will be queued. The future is ready when all is sent, or the
  /// service has failed a few times in a row.
  std::future<void> finish();

  /// As it was a moment ago.
  admin::LoggingStatus status() const;

 private:
  /// One that has left the queue, and is not yet stored.
  struct Event {
    std::string payload;
    int refusals = 0;                 // failures between which other events were stored
    std::uint64_t stored_before = 0;  // `status_.stored` at the last of those
    std::uint64_t round = 0;          // `round_` when it was last sent
    net::Pending request;
  };
  using EventRef = std::list<Event>::iterator;

  void tick();
  void work();
  std::optional<Exchange> next_exchange();
  void refill();
  void send(EventRef event);
  void on_outcome(EventRef event, const net::Outcome& outcome);
  void on_stored(EventRef event, int status);
  void on_refused(EventRef event, int status);
  void on_failed(EventRef event, std::string cause);
  void forget(EventRef event);
  void note_loss(std::string cause);
  void count_dropped();
  void publish();

  net::LoopThread thread_{"log-events"};

  // The thread's own.
  net::Url url_;
  SendSettings settings_;
  std::optional<net::Dns> dns_;
  std::optional<net::Client> client_;
  std::optional<net::Timer> timer_;
  std::vector<std::shared_ptr<Queue>> queues_;  // the last is in use
  std::string buffer_;
  xml::Document document_;
  std::list<Event> ready_;
  std::list<Event> sent_;
  std::size_t held_bytes_ = 0;  // of both
  std::size_t window_ = 1;      // how many may be sent at once
  std::uint64_t round_ = 0;     // rises with each pause
  int pauses_in_a_row_ = 0;
  net::Clock::time_point paused_until_;
  net::Clock::time_point last_loss_;
  std::optional<std::promise<void>> finished_;
  admin::LoggingStatus status_;

  mutable std::mutex mutex_;
  admin::LoggingStatus shown_;
};

}  // namespace waymark::events
