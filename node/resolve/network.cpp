#include "node/resolve/network.hpp"

#include <atomic>
#include "node/net/wall_time.hpp"

namespace waymark::resolve {
namespace {

/// Owns itself until it rings or is cancelled.
struct Alarm final : net::Pending::Operation {
  explicit Alarm(net::Loop& loop) : timer(loop) {}

  void cancel() override {
    timer.cancel();
    self.reset();
  }

  net::Timer timer;
  std::shared_ptr<Alarm> self;
};

struct Errand final : net::Pending::Operation {
  void cancel() override { cancelled = true; }

  net::Task work;
  net::Task done;
  std::atomic<bool> cancelled = false;
};

}  // namespace

Timestamp LoopNetwork::now() const {
  return net::wall_time();
}

net::Clock::time_point LoopNetwork::steady_now() const {
  return net::Clock::now();
}

net::Pending LoopNetwork::after(net::Clock::duration delay, net::Task task) {
  const auto alarm = std::make_shared<Alarm>(loop_);
  alarm->self = alarm;
  alarm->timer.start(delay, [rung = alarm.get(), task = std::move(task)] {
    const auto keep = std::move(rung->self);
    task();
  });
  return net::Pending(alarm);
}

net::Pending LoopNetwork::find_urls(const ServerName& server,
                                    net::Callback<Result<std::vector<net::Url>>> done) {
  return dns_.find_urls(server.str(), "LoST", std::move(done));
}

net::Pending LoopNetwork::send(net::ClientRequest request, net::Callback<net::Outcome> done) {
  return client_.send(std::move(request), std::move(done));
}

net::Pending LoopNetwork::run_aside(net::Task work, net::Task done) {
  return run_on(aside_.reading, std::move(work), std::move(done));
}

net::Pending LoopNetwork::run_overlay(net::Task work, net::Task done) {
  return run_on(aside_.overlay, std::move(work), std::move(done));
}

net::Pending LoopNetwork::run_on(net::Loop& other, net::Task work, net::Task done) {
  const auto errand = std::make_shared<Errand>();
  errand->work = std::move(work);
  errand->done = std::move(done);
  other.post([errand, &home = loop_] {
    if (errand->cancelled) {
      return;
    }
    try {
      errand->work();
    } catch (const std::bad_alloc&) {
      // What another server sent must not take the node down. `done` finds the work undone.
    }
    home.post([errand] {
      if (!errand->cancelled) {
        errand->done();
      }
    });
  });
  return net::Pending(errand);
}

}  // namespace waymark::resolve
