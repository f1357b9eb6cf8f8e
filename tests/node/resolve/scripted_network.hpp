#pragma once

#include <functional>
#include <map>

#include "node/resolve/network.hpp"

/// Scripted upstream servers on a clock that only tests move.
namespace waymark::resolve::testing {

using namespace std::chrono_literals;
using Strings = std::vector<std::string>;

inline constexpr Timestamp kStart = std::chrono::sys_days(std::chrono::January / 1 / 2030);

net::Url url_of(const std::string& host);

struct ScriptedServer {
  std::string reply;
  std::function<std::string(const std::string&)> respond;  // in place of `reply`
  net::Clock::duration delay = 10ms;
  int status = 200;
  bool refuses = false;
  Strings requests;
};

class ScriptedNetwork final : public Network {
 public:
  Timestamp now() const override;
  net::Clock::time_point steady_now() const override { return net::Clock::time_point(elapsed_); }
  net::Pending after(net::Clock::duration delay, net::Task task) override;
  net::Pending find_urls(const ServerName& server,
                         net::Callback<Result<std::vector<net::Url>>> done) override;
  net::Pending send(net::ClientRequest request, net::Callback<net::Outcome> done) override;
  net::Pending run_aside(net::Task work, net::Task done) override;
  net::Pending run_overlay(net::Task work, net::Task done) override;

  /// Runs the next event. False if there is none.
  bool step();
  void pass(net::Clock::duration time);

  /// By host. DNS gives each of these names the URL of that host.
  std::map<std::string, ScriptedServer> servers;
  net::Clock::duration aside_delay = 0ms;
  std::chrono::milliseconds overlay_delay{1};
  std::size_t overlays = 0;
  int errands = 0;

 private:
  struct Event final : net::Pending::Operation {
    void cancel() override { cancelled = true; }
    net::Task task;
    bool cancelled = false;
  };

  net::Clock::duration elapsed_{0};
  std::multimap<net::Clock::duration, std::shared_ptr<Event>> events_;
};

}  // namespace waymark::resolve::testing
