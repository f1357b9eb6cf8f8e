#pragma once

#include <deque>
#include <mutex>

#include "node/lost/triage.hpp"
#include "node/net/loop.hpp"

namespace waymark::daemon {

/// A thread for the queries that take milliseconds, so that they hold up only each other. Calls go
/// first, and the rest may fill only half of the queue. Any thread.
class HeavyQueue {
 public:
  using Priority = lost::Priority;

  HeavyQueue();
  ~HeavyQueue() { stop(); }

  /// False, with `task` dropped, if the queue has no room. `weight` is how many places it takes.
  [[nodiscard]] bool submit(Priority priority, std::size_t weight, std::size_t capacity,
                            net::Task task);

  void stop() { thread_.stop(); }

 private:
  struct Waiting {
    std::size_t weight = 0;
    net::Task task;
  };

  void run_next();

  net::LoopThread thread_{"heavy"};
  std::mutex mutex_;
  std::deque<Waiting> calls_;
  std::deque<Waiting> others_;
  std::size_t load_ = 0;
};

}  // namespace waymark::daemon
