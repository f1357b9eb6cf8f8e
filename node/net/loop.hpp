#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <thread>

#include "node/net/callback.hpp"

namespace boost::asio {
class io_context;
}

namespace waymark::net {

using Clock = std::chrono::steady_clock;

/// One event loop, run by one thread. It suits threads that do no networking too.
///
/// Whatever is built on a loop (Timer, Socket, Dns, Client, Pending) is used and destroyed on its
/// thread, or on any one thread while the loop is not running, and is destroyed before the loop.
class Loop {
 public:
  Loop();
  /// Tasks that have not run are destroyed.
  ~Loop();
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

  /// Runs tasks, timers and sockets on the calling thread until `stop`. It can be run again.
  void run();

  /// Any thread. `run` returns after the task in hand; if called first, the next `run` does.
  void stop();

  /// Any thread. Runs `task` on the loop, never inline, in the order of posting.
  void post(Task task);

  /// Any thread. Runs `task` on the loop and waits for it. Runs it inline on the loop's own
  /// thread, or when the loop is not running. Two loops must not wait for each other.
  void call(Task task);

  /// Calls `handler` on this loop with each SIGTERM, SIGINT or SIGHUP. Call it once, before `run`.
  void on_signals(Callback<int> handler);

  /// Any thread; costs about one reading of the clock. How late the loop has been getting to its
  /// work in the last moments: near zero with capacity to spare, the queueing delay in overload.
  std::chrono::microseconds lag() const;

  /// The loop that the calling thread is running, or null.
  static Loop* current();

 private:
  friend class Acceptor;
  friend class Socket;
  friend class Timer;
  friend class Watch;
  boost::asio::io_context& context();

  struct State;
  std::unique_ptr<State> state_;
};

/// A loop with a thread of its own, running from construction.
class LoopThread {
 public:
  /// `name` shows in `top` and debuggers, cut to 15 characters.
  explicit LoopThread(const std::string& name);
  ~LoopThread() { stop(); }

  Loop& loop() { return loop_; }

  /// Stops the loop and joins the thread. What was built on the loop can then be destroyed here.
  void stop();

 private:
  Loop loop_;
  std::thread thread_;
};

/// A one-shot timer. Its task never runs after `cancel`, another `start`, or destruction, and may
/// itself restart or destroy the timer.
class Timer {
 public:
  explicit Timer(Loop& loop);
  ~Timer();
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  void start(Clock::duration delay, Task task);
  void cancel();
  bool is_running() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace waymark::net
