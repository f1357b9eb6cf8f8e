#pragma once

#include <mutex>
#include <vector>

#include "node/net/loop.hpp"
#include "store/history.hpp"

namespace waymark::daemon {

/// Refusals that wait to go into the history. Anyone can cause them, so both what waits and how
/// often it is written are bounded: equal refusals become one with a count, and those for which
/// there is no room are only counted. Safe on any thread.
class RefusalQueue {
 public:
  using Time = net::Clock::time_point;

  /// This many writes may follow each other at once, and then one in each `kPace`.
  static constexpr int kBurst = 30;
  static constexpr std::chrono::seconds kPace{10};

  /// For known callers, and as many again for unknown ones.
  static constexpr std::size_t kMostWaiting = 10;

  /// True if none was waiting: the caller must then see that `take` is called after `delay`.
  bool add(store::Event refusal);
  net::Clock::duration delay(Time now) const;

  /// All that wait, for one write.
  std::vector<store::Event> take(Time now);

 private:
  struct Waiting {
    store::Event event;
    std::size_t count = 0;
  };

  mutable std::mutex mutex_;
  std::vector<Waiting> waiting_;
  Time paid_until_;  // each write moves it on by `kPace`
};

}  // namespace waymark::daemon
