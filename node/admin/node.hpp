#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/derived/finding.hpp"
#include "coverage/derived/lapses.hpp"
#include "node/admin/counters.hpp"
#include "node/admin/logging_status.hpp"
#include "node/config/config.hpp"
#include "node/resolve/prober.hpp"
#include "node/resolve/resolver.hpp"
#include "sync/engine.hpp"

namespace waymark::admin {

using Findings = std::shared_ptr<const std::vector<derived::Finding>>;
using Lapses = std::shared_ptr<const std::vector<derived::Lapse>>;

/// `kCatchingUp` and `kSuperseded` stand for the node's `sync::Readiness`.
enum class Phase { kStarting, kReady, kDraining, kCatchingUp, kSuperseded };
std::string_view name_of(Phase phase);

/// What the node holds at one moment, and how its peers are.
struct View {
  std::shared_ptr<const config::Config> config;
  std::shared_ptr<const net::Credentials> credentials;  // null without [tls]
  std::vector<std::string> certificate_faults;          // clauses that follow "the certificate"
  std::optional<Timestamp> certificate_expires;
  std::optional<net::CertificateEnd> first_issuer_to_end;
  Timestamp now;

  CatalogPtr catalog;
  std::uint64_t generation = 0;  // rises with each catalog
  store::NodeState::Datasets datasets;
  std::vector<Diversion> diversions;  // those in force
  sync::OwnStatus own;
  std::vector<resolve::ServerHealth> servers;
  std::vector<sync::PeerStatus> peers;
  std::vector<sync::SourceStatus> sources;
  sync::Forest forest;
  store::Shrinkages shrinkages;
  store::TokensPtr tokens;

  Lapses lapses;      // the latest that were worked out; null before the first
  Findings findings;  // null until they are worked out for this catalog
  bool derived_current = false;
  std::string derive_error;
  Timestamp derived_at;

  std::uint64_t store_errors = 0;
  std::string store_error;  // empty if the last write succeeded
  Timestamp store_failing_since;
};

/// How the process is doing.
struct Activity {
  struct Listener {
    std::string_view name;  // its key in [listen]
    net::Endpoint endpoint;
    net::ServerCounters counters;
  };

  std::string_view version;
  Timestamp started;
  std::size_t resident_bytes = 0;
  std::vector<Listener> listeners;
  std::vector<const QueryCounters*> threads;
  std::chrono::microseconds lag{0};  // of the busiest query thread
  const resolve::Counters* recursion = nullptr;
  std::string cache_error;  // empty unless the last save of the cache failed
  std::vector<LoggingStatus> logging;

  std::optional<Timestamp> last_reload;
  std::string reload_error;                // empty if the last one succeeded
  std::vector<std::string> needs_restart;  // settings that a reload could not apply
};

/// A reply to a query, and how it came about.
struct Traced {
  lost::Explanation explanation;
  resolve::Resolution resolution;  // this node is the first of its hops
};

struct Response {
  int status = 200;
  std::string body;
  std::string_view content_type = "application/json";
  std::string cause;  // of a failure, for the history
};

/// The running node, as the API sees it. Called on the admin thread; and apart from `phase`, only
/// once the node has started.
class Node {
 public:
  using Job = std::function<Response(store::NodeState&, sync::Engine&)>;

  virtual ~Node() = default;

  virtual Phase phase() const = 0;

  /// Waits a moment for the writer, and gives an earlier view if that is busy.
  virtual View view() = 0;

  /// Without waiting. A change shows here before its `on_writer` is done.
  virtual store::TokensPtr tokens() const = 0;

  /// Has a refusal put in the history, soon and within bounds. For any thread.
  virtual void note_refusal(store::Event refusal) = 0;

  virtual Activity activity() const = 0;
  virtual resolve::Cache& cache() = 0;

  /// Answers a LoST request as a client's would be, uncounted. `done` runs on the admin thread.
  virtual void ask(std::string_view request, net::Callback<Result<Traced>> done) = 0;

  /// Reads the configuration again. `done` runs on any thread, with the settings that take a
  /// restart, or with why nothing was applied.
  virtual void reload(store::Actor actor, net::Callback<Result<std::vector<std::string>>> done) = 0;

  /// Runs `job` on the writer thread, and then `done`, once `view` shows what it changed.
  virtual void on_writer(Job job, net::Callback<Response> done) = 0;
};

}  // namespace waymark::admin
