#include "node/daemon/writer.hpp"

#include <fmt/format.h>

#include "node/admin/handlers.hpp"
#include "node/daemon/free_memory.hpp"
#include "node/net/wall_time.hpp"
#include "node/process/system.hpp"
#include "store/database.hpp"

namespace waymark::daemon {
namespace {

using namespace std::chrono_literals;

constexpr auto kViewPatience = 250ms;
constexpr auto kTidyDelay = 500ms;
constexpr auto kBetweenStrangerNotes = 10s;

/// What a waiting request costs beside its body.
constexpr std::size_t kRequestOverhead = 16 << 10;

void log_sync(sync::Severity severity, std::string_view message) {
  log::write(severity == sync::Severity::kInfo ? log::Level::kInfo : log::Level::kWarning, "sync",
             {{"detail", message}});
}

void log_event(std::string_view message, const store::Event& event) {
  log::info(message, {{"action", event.action},
                      {"subject", event.subject},
                      {"who", event.actor.who},
                      {"credential", event.actor.credential},
                      {"detail", event.detail}});
}

void log_last_change(const store::NodeState& node_state) {
  for (const store::Event& event : node_state.history(1).value_or(std::vector<store::Event>())) {
    log_event("changed", event);
  }
}

store::ImportRules import_rules_of(const config::Config& config) {
  return {config.max_change_percent, config.keep_versions};
}

/// Turns an exception, such as for want of memory, into the failure of one piece of work.
template <typename Work>
Result<> attempt(Work work) {
  try {
    work();
    return {};
  } catch (const std::exception& error) {
    log::error("change failed", {{"error", error.what()}});
    return fail("{}", error.what());
  }
}

}  // namespace

Writer::Writer(Publish publish, resolve::Cache& cache)
    : publish_(std::move(publish)), cache_(cache), background_([this](Background::Product product) {
        thread_.loop().post([this, made = std::move(product)]() mutable {
          attempt([&] { take_product(std::move(made)); });
        });
      }) {
  thread_.loop().post([] { process::lower_thread_priority(process::kBehindQueries); });
}

void Writer::stop() {
  background_.stop();
  thread_.stop();
}

void Writer::flush_refusals() {
  thread_.loop().call([this] { write_to_history(refusals_.take(net::Clock::now())); });
}

Timestamp Writer::now() const {
  return net::wall_time();
}

Duration Writer::elapsed() const {
  return std::chrono::duration_cast<Duration>(net::Clock::now().time_since_epoch());
}

void Writer::wake_after(Duration delay) {
  tick_timer_->start(std::min<Duration>(delay, 24h), [this] {
    if (!attempt([&] {
          engine_->tick();
          follow_engine();
        })) {
      wake_after(1s);
    }
  });
}

Result<> Writer::open(LoadedConfigPtr settings) {
  Result<> loaded;
  thread_.loop().call([&] {
    current_.settings = std::move(settings);
    if (const auto ran = attempt([&] { loaded = load(); }); !ran) {
      loaded = ran;
    }
  });
  return loaded;
}

Result<> Writer::load() {
  const LoadedConfig& settings = *current_.settings;
  tick_timer_.emplace(thread_.loop());
  tidy_timer_.emplace(thread_.loop());
  refusal_timer_.emplace(thread_.loop());
  transport_.emplace(thread_.loop(), settings);
  auto opened = store::open(settings.config.data_dir);
  if (!opened) {
    return failure_of(opened);
  }
  store_.emplace(std::move(*opened));
  auto node_state = store::NodeState::open(
      *store_, settings.config.name,
      {.now = [this] { return now(); },
       .check_feature = sync::check_signable,
       .publish = [this](CatalogPtr catalog) { take_catalog(std::move(catalog)); },
       .publish_diversions =
           [this](DiversionsPtr diversions) {
             current_.diversions = diversions->all().empty() ? nullptr : std::move(diversions);
             publish();
           }});
  if (!node_state) {
    return failure_of(node_state);
  }
  node_state_ = std::move(*node_state);
  node_state_->set_import_rules(import_rules_of(settings.config));
  engine_.emplace(*node_state_, *transport_, static_cast<sync::Clock&>(*this), log_sync);
  engine_->on_notice([this](const ServerName& source) { cache_.end_answers_of(source); });
  if (auto configured = engine_->configure(settings.sync, settings.signer); !configured) {
    return configured;
  }
  derive();
  follow_engine();
  refresh_view();
  return {};
}

Result<> Writer::configure(LoadedConfigPtr settings) {
  Result<> configured;
  thread_.loop().call([&] {
    transport_->configure(*settings);
    configured = engine_->configure(settings->sync, settings->signer);
    if (!configured) {
      return transport_->configure(*current_.settings);
    }
    node_state_->set_import_rules(import_rules_of(settings->config));
    current_.settings = std::move(settings);
    current_.readiness = engine_->status().readiness;
    publish();
    derive();
    refresh_view();
  });
  return configured;
}

void Writer::take_catalog(CatalogPtr catalog) {
  if (current_.list_boundaries) {
    current_.list_boundaries = current_.list_boundaries->still_true_in(*catalog);
  }
  current_.catalog = std::move(catalog);
  ++generation_;
  publish();
  if (engine_) {
    derive();
  }
}

/// A promotion, or what a peer says, changes these without a new catalog or new settings.
void Writer::follow_engine() {
  const sync::Readiness readiness = engine_->status().readiness;
  if (std::exchange(current_.readiness, readiness) != readiness) {
    publish();
    if (readiness == sync::Readiness::kReady) {
      log::info("answering");
    } else {
      log::warning("not answering", {{"cause", explain(readiness)}});
    }
  }
  if (derives_regions_ != engine_->wants_regions()) {
    derive();
  }
}

void Writer::publish() {
  publish_(current_);
  Snapshot outdated = current_;
  {
    const std::lock_guard lock(mutex_);
    std::swap(outdated, shown_snapshot_);
  }
  tidy_soon();
}

void Writer::derive() {
  findings_ = nullptr;
  derive_result_.reset();
  derives_regions_ = engine_->wants_regions();
  background_.submit({.number = ++job_,
                      .catalog = current_.catalog,
                      .now = std::min(now(), current_.catalog->holds_until() - 1us),
                      .settings = current_.settings,
                      .wants_regions = derives_regions_});
}

void Writer::take_product(Background::Product product) {
  if (product.list_boundaries) {
    current_.list_boundaries = product.job == job_
                                   ? std::move(product.list_boundaries)
                                   : product.list_boundaries->still_true_in(*current_.catalog);
    publish();
  }
  if (product.job != job_) {
    return;
  }
  if (product.regions) {
    const CatalogPtr from = current_.catalog;
    engine_->announce(*from, std::move(*product.regions));
  } else if (product.lapses) {
    lapses_ = std::move(product.lapses);
  } else if (product.findings) {
    findings_ = std::move(product.findings);
  } else if (product.finished) {
    derive_result_ = std::move(product.error);
    derived_at_ = now();
    tidy_soon();
  }
}

/// The shown view is the last to hold an old catalog.
void Writer::tidy_soon() {
  if (!tidy_timer_->is_running()) {
    tidy_timer_->start(kTidyDelay, [this] {
      refresh_view();
      release_free_memory();
    });
  }
}

void Writer::handle_sync(std::string body, std::vector<std::string> client_names,
                         std::string fingerprint, net::Responder responder) {
  const std::size_t cost = body.size() + kRequestOverhead;
  if (queued_sync_bytes_.fetch_add(cost) > snapshot().settings->config.limits.sync_body_bytes) {
    queued_sync_bytes_ -= cost;
    return responder.send(503, "text/plain", "Too much is waiting (limits.sync_body_bytes).\n");
  }
  thread_.loop().post([this, cost, request = std::move(body), names = std::move(client_names),
                       certificate = std::move(fingerprint),
                       waiting = std::move(responder)]() mutable {
    sync::SyncReply reply;
    if (!attempt([&] { reply = engine_->handle(request, names, certificate); })) {
      reply.media_type = lost::kContentType;
      lost::write_error(reply.body, current_.settings->config.name,
                        {lost::Condition::kInternalError, "the server failed while syncing"});
    }
    if (reply.refused_push) {
      note_refusal(std::move(*reply.refused_push));
    }
    queued_sync_bytes_ -= cost;
    waiting.send_owned(200, reply.media_type, std::move(reply.body),
                       {{"Cache-Control", "no-cache"}});
  });
}

void Writer::note_stranger(std::span<const std::string> client_names, std::string_view fingerprint,
                           const net::Address& from) {
  const Duration time = elapsed();
  Duration due = next_stranger_note_;
  if (time >= due &&
      next_stranger_note_.compare_exchange_strong(due, time + kBetweenStrangerNotes)) {
    thread_.loop().post([from, names = fmt::format("{}", fmt::join(client_names, " "))] {
      log::warning("sync refused to a client that is no peer",
                   {{"from", from.to_string()}, {"certificate", names}});
    });
    const std::string proof = client_names.empty()
                                  ? "no certificate"
                                  : fmt::format("client certificate for {}, SHA-256 {},",
                                                client_names.front(), fingerprint);
    note_refusal(
        {.actor = {std::string(store::kUnknownCaller), proof + " from " + from.to_string()},
         .detail = "a sync request from a client that is no peer"});
  }
}

void Writer::run(admin::Node::Job job, net::Callback<admin::Response> done) {
  thread_.loop().post([this, work = std::move(job), then = std::move(done)] {
    const std::uint64_t before = node_state_->sequence();
    const store::TokensPtr tokens = node_state_->tokens();
    admin::Response response;
    if (const auto ran = attempt([&] { response = work(*node_state_, *engine_); }); !ran) {
      response = admin::failure(500, ran.error().message);
    }
    if (node_state_->sequence() != before || node_state_->tokens() != tokens) {
      log_last_change(*node_state_);
    }
    follow_engine();
    refresh_view();
    then(std::move(response));
  });
}

void Writer::note_refusal(store::Event refusal) {
  refusal.when = now();
  if (!refusals_.add(std::move(refusal))) {
    return;
  }
  thread_.loop().post([this] {
    const auto write = [this] { write_to_history(refusals_.take(net::Clock::now())); };
    if (const auto delay = refusals_.delay(net::Clock::now()); delay > 0s) {
      refusal_timer_->start(delay, write);
    } else {
      write();
    }
  });
}

void Writer::record(store::Event event) {
  thread_.loop().call([&] { write_to_history({std::move(event)}); });
}

/// What the store does not take is in the log all the same.
void Writer::write_to_history(std::vector<store::Event> events) {
  for (const store::Event& event : events) {
    log_event("recorded", event);
  }
  if (node_state_ && !events.empty()) {
    attempt([&] { static_cast<void>(node_state_->record(std::move(events))); });
  }
}

store::TokensPtr Writer::tokens() const {
  const std::lock_guard lock(mutex_);
  return shown_view_.tokens;
}

void Writer::refresh_view() {
  if (!engine_) {
    return;
  }
  const LoadedConfigPtr& settings = current_.settings;
  admin::View view{
      .config = {settings, &settings->config},
      .credentials = settings->credentials,
      .certificate_faults = settings->certificate_faults,
      .certificate_expires = settings->credentials ? settings->credentials->expiry() : std::nullopt,
      .first_issuer_to_end =
          settings->credentials ? settings->credentials->first_issuer_to_end() : std::nullopt,
      .catalog = current_.catalog,
      .generation = generation_,
      .datasets = node_state_->datasets(),
      .diversions = node_state_->diversions()->in_force(now()),
      .own = engine_->status(),
      .peers = engine_->peers(),
      .sources = engine_->sources(),
      .forest = engine_->forest(),
      .shrinkages = node_state_->shrinkages(),
      .tokens = node_state_->tokens(),
      .lapses = lapses_,
      .findings = findings_,
      .derived_current = derive_result_.has_value(),
      .derive_error = derive_result_.value_or(""),
      .derived_at = derived_at_,
      .store_errors = store_->errors(),
      .store_error = store_->last_error(),
      .store_failing_since = store_->failing_since()};
  const std::lock_guard lock(mutex_);
  std::swap(view, shown_view_);
  is_view_wanted_ = false;
  view_refreshed_.notify_all();
}

admin::View Writer::view() {
  std::unique_lock lock(mutex_);
  // Only the first to find the writer busy waits for it.
  if (!std::exchange(is_view_wanted_, true)) {
    thread_.loop().post([this] { refresh_view(); });
    view_refreshed_.wait_for(lock, kViewPatience, [&] { return !is_view_wanted_; });
  }
  admin::View view = shown_view_;
  view.now = now();
  return view;
}

Snapshot Writer::snapshot() const {
  const std::lock_guard lock(mutex_);
  return shown_snapshot_;
}

}  // namespace waymark::daemon
