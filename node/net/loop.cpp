#include "node/net/loop.hpp"

#include <pthread.h>

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <optional>
#include <utility>

// Boost 1.74 needs <utility> first.
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

namespace waymark::net {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Executor = asio::io_context::executor_type;
using AsioTimer = asio::basic_waitable_timer<Clock, asio::wait_traits<Clock>, Executor>;

constexpr auto kProbeInterval = std::chrono::milliseconds(5);
constexpr auto kProbeMemory = std::chrono::milliseconds(50);
constexpr auto kNoProbe = Clock::time_point::max();

thread_local Loop* current_loop = nullptr;

}  // namespace

struct Loop::State {
  void await_signal() {
    signals->async_wait([this](const error_code& error, int number) {
      if (!error) {
        await_signal();
        on_signal(number);
      }
    });
  }

  /// Lag is how late a timer fires. It runs only while someone asks, so an idle loop sleeps.
  void start_probe(Clock::time_point due) {
    probe.expires_at(due);
    probe.async_wait([this, due](const error_code& error) {
      if (!error) {
        const auto now = Clock::now();
        last_lag = now - due;
        last_probe = now;
        probe_due = kNoProbe;
      }
    });
  }

  /// Guards `running`. Recursive, as a task that `call` runs inline may use `call`.
  std::recursive_mutex mutex;
  std::condition_variable_any changed;
  bool running = false;

  asio::io_context context{1};
  asio::executor_work_guard<Executor> work{context.get_executor()};
  std::optional<asio::basic_signal_set<Executor>> signals;
  Callback<int> on_signal;

  AsioTimer probe{context.get_executor()};
  std::atomic<Clock::time_point> probe_due{kNoProbe};
  std::atomic<Clock::time_point> last_probe{};
  std::atomic<Clock::duration> last_lag{};
};

Loop::Loop() : state_(std::make_unique<State>()) {}

Loop::~Loop() = default;

void Loop::run() {
  class Running {
   public:
    explicit Running(Loop& loop) : state_(*loop.state_), outer_(current_loop) {
      const std::lock_guard lock(state_.mutex);
      state_.running = true;
      current_loop = &loop;
    }
    ~Running() {
      current_loop = outer_;
      const std::lock_guard lock(state_.mutex);
      state_.context.restart();
      state_.running = false;
      state_.changed.notify_all();
    }

   private:
    State& state_;
    Loop* outer_;
  };
  const Running running(*this);
  state_->context.run();
}

void Loop::stop() {
  state_->context.stop();
}

void Loop::post(Task task) {
  asio::post(state_->context.get_executor(), std::move(task));
}

void Loop::call(Task task) {
  if (current_loop == this) {
    task();
    return;
  }
  std::unique_lock lock(state_->mutex);
  // The loop may stop before it gets to the task, which then falls back to this thread.
  const auto undone = std::make_shared<Task*>(&task);
  if (state_->running) {
    post([undone, &state = *state_] {
      const std::lock_guard done(state.mutex);
      if (*undone != nullptr) {
        (*std::exchange(*undone, nullptr))();
        state.changed.notify_all();
      }
    });
    state_->changed.wait(lock, [&] { return *undone == nullptr || !state_->running; });
  }
  if (std::exchange(*undone, nullptr) != nullptr) {
    task();
  }
}

void Loop::on_signals(Callback<int> handler) {
  state_->on_signal = std::move(handler);
  state_->signals.emplace(state_->context.get_executor());
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) {
    state_->signals->add(number);
    // Asio leaves SA_RESTART off, and a reload must not interrupt another thread's system call.
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    action.sa_flags |= SA_RESTART;
    sigaction(number, &action, nullptr);
  }
  state_->await_signal();
}

std::chrono::microseconds Loop::lag() const {
  State& state = *state_;
  const auto now = Clock::now();
  auto due = state.probe_due.load();
  if (due == kNoProbe && state.probe_due.compare_exchange_strong(due, now + kProbeInterval)) {
    asio::post(state.context.get_executor(),
               [&state, now] { state.start_probe(now + kProbeInterval); });
  }
  auto late = due < now ? now - due : Clock::duration::zero();
  if (now - state.last_probe.load() < kProbeMemory) {
    late = std::max(late, state.last_lag.load());
  }
  return std::chrono::duration_cast<std::chrono::microseconds>(late);
}

asio::io_context& Loop::context() {
  return state_->context;
}

Loop* Loop::current() {
  return current_loop;
}

LoopThread::LoopThread(const std::string& name)
    : thread_([this, short_name = name.substr(0, 15)] {
        pthread_setname_np(pthread_self(), short_name.c_str());
        loop_.run();
      }) {}

void LoopThread::stop() {
  if (thread_.joinable()) {
    loop_.stop();
    thread_.join();
  }
}

struct Timer::State {
  explicit State(const Executor& executor) : timer(executor) {}

  AsioTimer timer;
  Task task;
  /// Asio cannot recall a wait that has already completed; a stale one sees that this has moved.
  std::uint64_t generation = 0;
};

Timer::Timer(Loop& loop) : state_(std::make_shared<State>(loop.context().get_executor())) {}

Timer::~Timer() {
  cancel();
}

void Timer::start(Clock::duration delay, Task task) {
  state_->task = std::move(task);
  state_->timer.expires_after(delay);
  state_->timer.async_wait([state = state_, mine = ++state_->generation](const error_code&) {
    if (state->generation == mine) {
      std::exchange(state->task, {})();
    }
  });
}

void Timer::cancel() {
  ++state_->generation;
  state_->timer.cancel();
  const Task dropped = std::move(state_->task);
}

bool Timer::is_running() const {
  return static_cast<bool>(state_->task);
}

}  // namespace waymark::net
