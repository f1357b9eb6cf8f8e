#include "node/daemon/daemon.hpp"

#include <fmt/format.h>

#include "node/daemon/handshake_log.hpp"
#include "node/daemon/kept_crls.hpp"
#include "node/daemon/trace.hpp"
#include "node/net/wall_time.hpp"
#include "node/process/log.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

using namespace std::chrono_literals;

/// Beyond a whole recursion, for a request that was still arriving.
constexpr auto kDrainMargin = 3s;
constexpr auto kAdminDrain = 30s;

Result<> make_data_dir(const std::filesystem::path& folder) {
  using std::filesystem::perms;
  std::error_code error;
  if (std::filesystem::create_directories(folder, error)) {
    std::filesystem::permissions(folder, perms::owner_all | perms::group_read | perms::group_exec,
                                 error);
  }
  if (error) {
    return fail("data_dir: cannot make {}: {}", folder.string(), error.message());
  }
  return {};
}

/// Each reload opens it anew, which is how it is rotated.
Result<> open_query_log(LoadedConfig& settings) {
  if (settings.config.log.queries.empty()) {
    return {};
  }
  auto opened = QueryLog::open(settings.config.log.queries);
  if (!opened) {
    return failure_of(opened);
  }
  settings.query_log = std::move(*opened);
  return {};
}

Result<> open_logs(LoadedConfig& settings, const events::Services& logging) {
  auto recorder = logging.prepare(settings.config.logging);
  if (!recorder) {
    return failure_of(recorder);
  }
  settings.log_events = std::move(*recorder);
  return open_query_log(settings);
}

net::ServerTls tls_of(const LoadedConfig& settings) {
  return {settings.credentials, settings.config.require_client_certificate,
          settings.allowed_clients};
}

/// A token proves who calls, and a browser that is asked for a certificate has its user pick one.
net::ServerTls admin_tls_of(const LoadedConfig& settings) {
  return {.credentials = settings.credentials, .asks_for_certificate = false};
}

}  // namespace

std::string_view version() {
  return WAYMARK_VERSION;
}

Daemon::Daemon(net::Loop& loop)
    : loop_(loop),
      drain_timer_(loop),
      load_timer_(loop),
      standing_{.version = version(), .started = net::wall_time()},
      writer_(
          [this](const Snapshot& snapshot) {
            for (const auto& thread : query_threads_) {
              thread->serve(snapshot);
            }
          },
          recursion_.cache) {
  standing_.recursion = &recursion_.counters;
  for (net::LoopThread* thread : {&aside_, &overlay_}) {
    thread->loop().post([] { process::lower_thread_priority(process::kBehindQueries); });
  }
}

Daemon::~Daemon() {
  admin_thread_.stop();  // it reads `servers_`
  servers_.clear();
  writer_.flush_refusals();
  writer_.stop();
  heavy_.stop();
  aside_.stop();
  overlay_.stop();
  for (const auto& thread : query_threads_) {
    thread->stop();
  }
}

Result<std::unique_ptr<Daemon>> Daemon::start(net::Loop& loop, LoadedConfig settings) {
  std::unique_ptr<Daemon> daemon(new Daemon(loop));
  if (const auto opened = daemon->open(std::move(settings)); !opened) {
    return failure_of(opened);
  }
  return daemon;
}

Result<> Daemon::open(LoadedConfig settings) {
  Result<> step = make_data_dir(settings.config.data_dir).and_then([&] {
    return open_logs(settings, logging_);
  });
  if (!step) {
    return step;
  }
  settings_ = std::make_shared<const LoadedConfig>(std::move(settings));
  const config::Config& config = settings_->config;
  apply_to_process();
  log_refused_handshakes();

  const std::size_t threads = config.threads > 0 ? config.threads : process::core_count();
  for (std::size_t number = 0; number < threads; ++number) {
    query_threads_.push_back(std::make_unique<QueryThread>(
        fmt::format("query-{}", number),
        QueryThread::Environment{writer_, heavy_, {aside_.loop(), overlay_.loop()}, recursion_}));
  }

  // The admin port comes first, so that /readyz can say that a large store is still loading.
  step = open_admin();
  step = step.and_then([&] { return writer_.open(settings_); });
  if (step) {  // the store's lock shows that no other node uses the file
    follow_crls(*settings_, recursion_.cache);
    cache_file_.emplace(recursion_.cache, config.cache_file());
  }
  if (step && config.listen.http) {
    step = listen("http", *config.listen.http, {}, query_handlers());
  }
  if (step && config.listen.https) {
    step = listen("https", *config.listen.https, tls_of(*settings_), query_handlers());
  }
  if (!step) {
    return step;
  }
  admin_thread_.loop().call([this] {
    server_watch_.emplace(admin_thread_.loop(), resolve::AsideLoops{aside_.loop(), overlay_.loop()},
                          recursion_.counters.failed_calls, [this] { return writer_.snapshot(); });
  });
  phase_ = admin::Phase::kReady;
  watch_load();
  log::info("ready", {{"name", config.name.str()},
                      {"role", name_of(config.role)},
                      {"version", version()},
                      {"threads", threads}});
  return {};
}

std::vector<net::Handler> Daemon::query_handlers() const {
  std::vector<net::Handler> handlers;
  for (const auto& thread : query_threads_) {
    handlers.push_back(thread->handler());
  }
  return handlers;
}

void Daemon::watch_load() {
  std::uint64_t requests = 0;
  for (const auto& [name, server] : servers_) {
    requests += server->counters().requests;
  }
  keep_free_memory(busyness_.update(requests));
  load_timer_.start(std::chrono::seconds(1), [this] { watch_load(); });
}

Result<> Daemon::open_admin() {
  const config::Config& config = settings_->config;
  auto token = process::ensure_token(config.token_file());
  if (!token) {
    return failure_of(token);
  }
  net::Loop& loop = admin_thread_.loop();
  loop.call([&] {
    admin_upstream_.emplace(loop, resolve::AsideLoops{aside_.loop(), overlay_.loop()}, recursion_,
                            *settings_);
  });
  const config::Listen& at = config.listen;
  if (!at.admin && !at.admin_tls) {
    return {};
  }
  api_.emplace(static_cast<admin::Node&>(*this), loop,
               admin::Api::Settings{.token = std::move(*token),
                                    .listens_on_loopback = at.admin && at.admin->is_loopback(),
                                    .body_bytes = config.limits.http.body_bytes,
                                    .import_body_bytes = config.limits.import_body_bytes});
  const Result<> plain = at.admin ? listen("admin", *at.admin, {}, {api_->handler()}) : Result<>();
  if (!plain || !at.admin_tls) {
    return plain;
  }
  return listen("admin_tls", *at.admin_tls, admin_tls_of(*settings_), {api_->handler()});
}

Result<> Daemon::listen(std::string_view name, const net::Endpoint& endpoint, net::ServerTls tls,
                        std::vector<net::Handler> handlers) {
  auto server = net::Server::listen({endpoint, std::move(tls), settings_->config.limits.http},
                                    std::move(handlers));
  if (!server) {
    return fail("listen.{}: {}", name, server.error().message);
  }
  log::info("listening", {{"listener", name}, {"address", (*server)->endpoint().to_string()}});
  servers_[name] = std::move(*server);
  return {};
}

void Daemon::apply_to_process() {
  const config::Config& config = settings_->config;
  log::configure(config.log.level, config.log.format);
  recursion_.cache.set_capacity(config.cache_megabytes << 20);
  logging_.apply(config.logging, settings_->log_events.get(),
                 {.author = {config.name.str(), config.logging.agency_id},
                  .jws = settings_->event_jws,
                  .dns = config.dns,
                  .credentials = settings_->credentials});
  for (const std::string& warning : settings_->warnings) {
    log::warning("configuration", {{"warning", warning}});
  }
}

Result<std::vector<std::string>> Daemon::apply_new_settings() {
  auto loaded = load_settings(settings_->config.file);
  if (!loaded) {
    return failure_of(loaded);
  }
  // A node that joins a forest gets its first HTTPS port, and peers will send calls there at once.
  config::Config running = settings_->config;
  if (!servers_.contains("https")) {
    running.listen.https = loaded->config.listen.https;
  }
  auto needs_restart = keep_fixed_settings(running, loaded->config);
  if (!needs_restart) {
    return needs_restart;
  }
  if (const auto opened = open_logs(*loaded, logging_); !opened) {
    return failure_of(opened);
  }
  auto next = std::make_shared<const LoadedConfig>(std::move(*loaded));
  if (const auto configured = writer_.configure(next); !configured) {
    return failure_of(configured);
  }
  settings_ = std::move(next);
  if (const auto https = servers_.find("https"); https != servers_.end()) {
    https->second->set_tls(tls_of(*settings_));
  } else if (const auto& endpoint = settings_->config.listen.https) {
    Result<> opened;
    admin_thread_.loop().call(
        [&] { opened = listen("https", *endpoint, tls_of(*settings_), query_handlers()); });
    if (!opened) {
      log::error("cannot listen", {{"error", opened.error().message}});
      needs_restart->emplace_back("listen.https");
    }
  }
  if (const auto admin = servers_.find("admin_tls"); admin != servers_.end()) {
    admin->second->set_tls(admin_tls_of(*settings_));
  }
  admin_thread_.loop().call([&] { admin_upstream_->configure(*settings_); });
  apply_to_process();
  follow_crls(*settings_, recursion_.cache);
  return needs_restart;
}

Result<std::vector<std::string>> Daemon::reload(store::Actor actor) {
  auto applied = apply_new_settings();
  writer_.record({.actor = std::move(actor),
                  .action = "reload",
                  .detail = !applied ? "refused: " + applied.error().message
                            : applied->empty()
                                ? "applied"
                                : fmt::format("applied, but for {}", fmt::join(*applied, ", "))});
  if (applied) {
    for (const std::string& setting : *applied) {
      log::warning("setting takes a restart", {{"setting", setting}});
    }
    log::info("reloaded");
  } else {
    log::error("reload refused", {{"error", applied.error().message}});
  }
  const std::lock_guard lock(mutex_);
  standing_.last_reload = net::wall_time();
  standing_.reload_error = applied ? "" : applied.error().message;
  if (applied) {
    standing_.needs_restart = *applied;
  }
  return applied;
}

void Daemon::reload(store::Actor actor, net::Callback<Result<std::vector<std::string>>> done) {
  loop_.post([this, who = std::move(actor), then = std::move(done)] {
    then(phase_ == admin::Phase::kDraining ? fail("the node is stopping") : reload(who));
  });
}

admin::Phase Daemon::phase() const {
  if (const admin::Phase phase = phase_; phase != admin::Phase::kReady) {
    return phase;
  }
  const sync::Readiness readiness = writer_.snapshot().readiness;
  return readiness == sync::Readiness::kReady        ? admin::Phase::kReady
         : readiness == sync::Readiness::kSuperseded ? admin::Phase::kSuperseded
                                                     : admin::Phase::kCatchingUp;
}

admin::View Daemon::view() {
  admin::View view = writer_.view();
  if (server_watch_) {
    server_watch_->add_to(view);
  }
  return view;
}

void Daemon::drain(net::Task done) {
  phase_ = admin::Phase::kDraining;
  log::info("draining");
  std::vector<net::Server*> queries;
  std::vector<net::Server*> admin;
  for (const auto& [name, server] : servers_) {
    (name.starts_with("admin") ? admin : queries).push_back(server.get());
  }
  drain_servers(std::move(queries), settings_->config.resolve_timeout + kDrainMargin,
                [this, admin, then = std::move(done)]() mutable {
                  drain_servers(std::move(admin), kAdminDrain, std::move(then));
                });
}

void Daemon::drain_servers(std::vector<net::Server*> servers, net::Clock::duration patience,
                           net::Task done) {
  struct Wait {
    std::size_t left;
    net::Task done;

    void end() {
      if (const net::Task task = std::exchange(done, {})) {
        task();
      }
    }
  };
  const auto wait = std::make_shared<Wait>(Wait{servers.size(), std::move(done)});
  drain_timer_.start(servers.empty() ? 0s : patience, [wait] { wait->end(); });
  for (net::Server* server : servers) {
    server->drain([&loop = loop_, wait] {
      loop.post([wait] {
        if (--wait->left == 0) {
          wait->end();
        }
      });
    });
  }
}

admin::Activity Daemon::activity() const {
  admin::Activity activity;
  {
    const std::lock_guard lock(mutex_);
    activity = standing_;
  }
  activity.cache_error = cache_file_->error();
  activity.logging = logging_.status();
  activity.resident_bytes = process::resident_bytes();
  for (const auto& [name, server] : servers_) {
    activity.listeners.push_back({name, server->endpoint(), server->counters()});
  }
  for (const auto& thread : query_threads_) {
    activity.threads.push_back(&thread->counters());
    activity.lag = std::max(activity.lag, thread->lag());
  }
  return activity;
}

void Daemon::ask(std::string_view request, net::Callback<Result<admin::Traced>> done) {
  trace(request, writer_.snapshot(), *admin_upstream_, std::move(done));
}

void Daemon::on_writer(Job job, net::Callback<admin::Response> done) {
  writer_.run(std::move(job), std::move(done));
}

}  // namespace waymark::daemon
