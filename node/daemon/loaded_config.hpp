#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "node/config/config.hpp"
#include "node/daemon/query_log.hpp"
#include "node/events/jws.hpp"
#include "node/events/recorder.hpp"
#include "node/net/rate_limit.hpp"
#include "node/resolve/resolver.hpp"
#include "sync/settings.hpp"
#include "sync/signer.hpp"
#include "sync/status.hpp"

namespace waymark::daemon {

/// The configuration with the files that it names read in, in the form that each part takes.
struct LoadedConfig {
  config::Config config;
  std::vector<std::string> warnings;

  std::shared_ptr<const net::Credentials> credentials;  // null without [tls]
  std::vector<std::string> certificate_faults;          // clauses: why it cannot do what it must
  sync::SignerPtr signer;                               // null without a certificate
  sync::SyncSettings sync;
  lost::AnswerSettings answers;
  std::shared_ptr<const resolve::ResolveSettings> resolve;
  std::set<std::string, std::less<>> sync_peers;
  std::set<std::string, std::less<>> peers;  // of any relation or none, and our own name
  std::shared_ptr<const net::NamePatterns> allowed_clients;  // with those; null if all are
  std::shared_ptr<net::RateLimit> rate_limit;                // null if off

  events::JwsWriter event_jws;

  // Each is null if off, and until the daemon opens it.
  std::shared_ptr<const QueryLog> query_log;
  std::shared_ptr<const events::Recorder> log_events;

  /// Whether a client with a certificate of these names is one that we sync with.
  bool syncs_with(std::span<const std::string> client_names) const;

  /// Counts a request against `rate_limit`, which is on, unless it is a peer's.
  bool is_over_rate(const net::Request& request, net::Clock::time_point now) const;
};

using LoadedConfigPtr = std::shared_ptr<const LoadedConfig>;

/// Everything that `--check` checks. It writes nothing.
Result<LoadedConfig> load_settings(const std::filesystem::path& file);

/// Readies `next` for a reload: gives it back the values that only a restart can change, and
/// returns their names. Fails where `next` is not for the node that is running.
Result<std::vector<std::string>> keep_fixed_settings(const config::Config& running,
                                                     config::Config& next);

/// What a query is answered from.
struct Snapshot {
  CatalogPtr catalog;
  derived::ListBoundariesPtr list_boundaries;  // null before any are built
  LoadedConfigPtr settings;
  DiversionsPtr diversions;  // null if there are none
  sync::Readiness readiness = sync::Readiness::kReady;

  /// What every query gets instead of its answer, if the node is not ready.
  std::optional<lost::Problem> refusal() const {
    if (readiness == sync::Readiness::kReady) {
      return std::nullopt;
    }
    return lost::Problem{lost::Condition::kInternalError, std::string(explain(readiness))};
  }

  lost::AnswerInputs context(Timestamp now) const {
    return {.catalog = *catalog,
            .list_boundaries = list_boundaries.get(),
            .settings = settings->answers,
            .now = now,
            .diversions = diversions.get()};
  }
};

}  // namespace waymark::daemon
