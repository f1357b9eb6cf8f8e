#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "node/admin/api.hpp"
#include "node/daemon/cache_file.hpp"
#include "node/daemon/free_memory.hpp"
#include "node/daemon/query_thread.hpp"
#include "node/daemon/server_watch.hpp"
#include "node/events/services.hpp"

namespace waymark::daemon {

std::string_view version();

/// A whole node: its threads and listeners, from start to drain. For the thread of one loop.
class Daemon final : private admin::Node {
 public:
  /// Returns once the stored data is being served. `loop` outlives the daemon.
  static Result<std::unique_ptr<Daemon>> start(net::Loop& loop, LoadedConfig settings);
  ~Daemon() override;

  /// Reads the configuration again. On a failure the old one stays in force. Returns the settings
  /// that take a restart.
  Result<std::vector<std::string>> reload(store::Actor actor);

  /// Stops listening, and calls `done` on the loop once the requests under way are answered.
  void drain(net::Task done);

 private:
  explicit Daemon(net::Loop& loop);

  Result<> open(LoadedConfig settings);
  Result<> open_admin();
  Result<> listen(std::string_view name, const net::Endpoint& endpoint, net::ServerTls tls,
                  std::vector<net::Handler> handlers);
  Result<std::vector<std::string>> apply_new_settings();
  void apply_to_process();
  void watch_load();
  std::vector<net::Handler> query_handlers() const;
  void drain_servers(std::vector<net::Server*> servers, net::Clock::duration patience,
                     net::Task done);

  admin::Phase phase() const override;
  admin::View view() override;
  store::TokensPtr tokens() const override { return writer_.tokens(); }
  void note_refusal(store::Event refusal) override { writer_.note_refusal(std::move(refusal)); }
  void reload(store::Actor actor, net::Callback<Result<std::vector<std::string>>> done) override;
  admin::Activity activity() const override;
  resolve::Cache& cache() override { return recursion_.cache; }
  void ask(std::string_view request, net::Callback<Result<admin::Traced>> done) override;
  void on_writer(Job job, net::Callback<admin::Response> done) override;

  net::Loop& loop_;
  net::Timer drain_timer_;
  net::Timer load_timer_;
  Busyness busyness_;
  LoadedConfigPtr settings_;
  std::atomic<admin::Phase> phase_ = admin::Phase::kStarting;

  mutable std::mutex mutex_;
  admin::Activity standing_;  // the part of the activity that only a start or reload changes

  events::Services logging_;  // outlasts all that records, and then sends what is left
  Recursion recursion_;
  std::optional<CacheFile> cache_file_;  // once the store is open
  std::vector<std::unique_ptr<QueryThread>> query_threads_;
  net::LoopThread admin_thread_{"admin"};
  std::optional<admin::Api> api_;
  std::optional<Upstream> admin_upstream_;
  std::optional<ServerWatch> server_watch_;
  net::LoopThread aside_{"aside"};
  net::LoopThread overlay_{"overlay"};
  HeavyQueue heavy_;
  Writer writer_;
  /// Once ready, it changes only on the admin thread, while the main thread waits.
  std::map<std::string_view, std::unique_ptr<net::Server>> servers_;
};

}  // namespace waymark::daemon
