#pragma once

#include <sys/epoll.h>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "node/net/callback.hpp"

namespace waymark::net {

class Loop;
class Poller;

/// Calls back for as long as a file descriptor is ready. It does not own the descriptor, and must
/// be destroyed before that is closed. The callback may destroy the Watch, and may be spurious.
class Watch {
 public:
  enum class Ready { kToRead, kToWrite };

  Watch(Loop& loop, int descriptor, Callback<Ready> on_ready);
  ~Watch() { want(false, false); }
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  void want(bool read, bool write);

 private:
  friend class Poller;
  Poller& poller_;
  int descriptor_;
  std::uint32_t wanted_ = 0;
  std::shared_ptr<Callback<Ready>> on_ready_;
};

/// A Loop's Watches, as one descriptor for Asio to wait on. Asio's own waits are one-shot, and
/// renewing one costs a system call for each request; these stay in force.
class Poller {
 public:
  /// Throws std::system_error if the process is out of descriptors.
  Poller();
  ~Poller();
  Poller(const Poller&) = delete;
  Poller& operator=(const Poller&) = delete;

  /// Readable while any Watch is ready.
  int descriptor() const { return descriptor_; }

  /// Gives every ready Watch one turn. All of them, so that the time that this takes is the
  /// queueing delay that `Loop::lag` reports.
  void dispatch();

  /// For a Watch's callback: runs `task` once the other ready Watches have had their turn.
  void after_dispatch(Task task) { afterwards_.push_back(std::move(task)); }

 private:
  friend class Watch;
  void change(Watch& watch, std::uint32_t wanted);

  int descriptor_;
  std::size_t watches_ = 0;
  std::vector<epoll_event> events_;
  std::span<epoll_event> due_;  ///< What `dispatch` has not yet finished with.
  std::vector<Task> afterwards_;
};

}  // namespace waymark::net
