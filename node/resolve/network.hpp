#pragma once

#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/names.hpp"
#include "node/net/client.hpp"

namespace waymark::resolve {

/// All that a Resolver knows of the world, so that tests can script it. It belongs to one thread.
/// No callback runs inline, or after its Pending is gone.
class Network {
 public:
  virtual ~Network() = default;

  /// The time of day, for expiry, and the time that never steps, for waiting.
  virtual Timestamp now() const = 0;
  virtual net::Clock::time_point steady_now() const = 0;

  virtual net::Pending after(net::Clock::duration delay, net::Task task) = 0;

  virtual net::Pending find_urls(const ServerName& server,
                                 net::Callback<Result<std::vector<net::Url>>> done) = 0;
  virtual net::Pending send(net::ClientRequest request, net::Callback<net::Outcome> done) = 0;

  /// Runs `work` on a thread where it delays no caller, then `done` on this one.
  virtual net::Pending run_aside(net::Task work, net::Task done) = 0;

  /// The same for geometry, which can take seconds. It has a thread of its own, so that no reply
  /// waits behind it to be read. Such work runs one piece at a time, in the order of asking.
  virtual net::Pending run_overlay(net::Task work, net::Task done) = 0;
};

/// Loops with threads that answer no queries; all Resolvers may share them. They must stop before a
/// Resolver's loop or a Cache is destroyed.
struct AsideLoops {
  net::Loop& reading;
  net::Loop& overlay;
};

/// The real one. `dns` and `client` are of `loop`.
class LoopNetwork : public Network {
 public:
  LoopNetwork(net::Loop& loop, net::Dns& dns, net::Client& client, AsideLoops aside)
      : loop_(loop), dns_(dns), client_(client), aside_(aside) {}

  Timestamp now() const override;
  net::Clock::time_point steady_now() const override;
  net::Pending after(net::Clock::duration delay, net::Task task) override;
  net::Pending find_urls(const ServerName& server,
                         net::Callback<Result<std::vector<net::Url>>> done) override;
  net::Pending send(net::ClientRequest request, net::Callback<net::Outcome> done) override;
  net::Pending run_aside(net::Task work, net::Task done) override;
  net::Pending run_overlay(net::Task work, net::Task done) override;

 private:
  net::Pending run_on(net::Loop& other, net::Task work, net::Task done);

  net::Loop& loop_;
  net::Dns& dns_;
  net::Client& client_;
  AsideLoops aside_;
};

}  // namespace waymark::resolve
