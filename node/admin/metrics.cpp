#include <algorithm>
#include <functional>

#include "node/admin/handlers.hpp"
#include "node/admin/totals.hpp"

namespace waymark::admin {
namespace {

using lost::Condition;
using Labels = std::initializer_list<std::pair<std::string_view, std::string_view>>;

double seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}
double seconds(Timestamp time) {
  return seconds(time.time_since_epoch());
}

/// Prometheus's text format. A family is a counter if its name ends in `_total`.
class Exposition {
 public:
  void family(std::string_view name, std::string_view help, std::string_view type = "gauge") {
    name_ = name;
    text_ += fmt::format("# HELP waymark_{0} {1}\n# TYPE waymark_{0} {2}\n", name, help,
                         name.ends_with("_total") ? "counter" : type);
  }

  template <typename Number>
  void sample(Labels labels, Number value, std::string_view suffix = "") {
    text_.append("waymark_").append(name_).append(suffix);
    for (const auto& label : labels) {
      text_.append(&label == labels.begin() ? "{" : ",").append(label.first).append("=\"");
      append_escaped(label.second);
      text_ += '"';
    }
    text_ += fmt::format("{} {}\n", std::empty(labels) ? "" : "}", +value);
  }

  template <typename Number>
  void single(std::string_view name, std::string_view help, Number value) {
    family(name, help);
    sample({}, value);
  }

  std::string take() { return std::move(text_); }

 private:
  void append_escaped(std::string_view value) {
    for (const char c : value) {
      if (c == '\\' || c == '"' || c == '\n') {
        text_ += '\\';
      }
      text_ += c == '\n' ? 'n' : c;
    }
  }

  std::string text_;
  std::string_view name_;
};

template <typename Pick>
std::uint64_t over_threads(const Activity& activity, Pick pick) {
  std::uint64_t total = 0;
  for (const QueryCounters* thread : activity.threads) {
    total += pick(*thread).get();
  }
  return total;
}

void add_outcomes(Exposition& out, const Activity& activity) {
  constexpr auto kFirstWarning =
      static_cast<std::size_t>(Condition::kLocationValidationUnavailable);
  out.family("queries_total", "LoST queries, by kind and by answer, redirect or error.");
  for (std::size_t k = 0; k < QueryCounters::kKinds; ++k) {
    const std::string_view kind =
        k + 1 < QueryCounters::kKinds ? element_name(static_cast<lost::QueryKind>(k)) : "unread";
    const auto add = [&](std::string_view outcome, auto pick) {
      out.sample({{"kind", kind}, {"outcome", outcome}},
                 over_threads(
                     activity, [&](auto& t) -> auto& { return pick(t.outcomes[k]); }));
    };
    add(
        "answer", [](auto& of_kind) -> auto& { return of_kind.answers; });
    add(
        "redirect", [](auto& of_kind) -> auto& { return of_kind.redirects; });
    for (std::size_t c = 0; c < kFirstWarning; ++c) {
      add(
          element_name(static_cast<Condition>(c)), [c](auto& of_kind) -> auto& {
            return of_kind.errors[c];
          });
    }
  }
  out.family("query_warnings_total", "Answers that came with a warning, by the first.");
  for (std::size_t c = 0; c < QueryCounters::kConditions; ++c) {
    const auto count = over_threads(
        activity, [c](auto& t) -> auto& { return t.warnings[c]; });
    if (c >= kFirstWarning || count > 0) {
      out.sample({{"warning", element_name(static_cast<Condition>(c))}}, count);
    }
  }
  out.family("queries_shed_total", "Queries turned away in overload, by the limit reached.");
  out.sample({{"limit", "shed_after_ms"}},
             over_threads(
                 activity, [](auto& t) -> auto& { return t.shed_for_lag; }));
  out.sample({{"limit", "heavy_queries"}},
             over_threads(
                 activity, [](auto& t) -> auto& { return t.shed_heavy; }));
  out.sample({{"limit", "recursions"}}, activity.recursion->shed.load());
  out.single("queries_limited_total", "Requests that got 429, as their address sent too many.",
             over_threads(
                 activity, [](auto& t) -> auto& { return t.over_client_rate; }));
  out.single("query_lag_seconds", "How far behind the busiest query thread is.",
             seconds(activity.lag));
}

void add_histogram(Exposition& out, std::string_view label, std::string_view value,
                   const Tally& tally) {
  constexpr auto& kBounds = QueryCounters::kBucketMicroseconds;
  std::uint64_t count = 0;
  for (std::size_t b = 0; b <= kBounds.size(); ++b) {
    count += tally.buckets[b];
    const std::string bound =
        b < kBounds.size() ? fmt::format("{}", seconds(Duration(kBounds[b]))) : "+Inf";
    out.sample({{label, value}, {"le", bound}}, count, "_bucket");
  }
  out.sample({{label, value}}, static_cast<double>(tally.nanoseconds) / 1e9, "_sum");
  out.sample({{label, value}}, count, "_count");
}

void add_durations(Exposition& out, const Activity& activity) {
  constexpr std::string_view kOrigins[] = {"local", "cache", "upstream"};
  out.family("query_duration_seconds", "From a whole request to its reply, by the reply's origin.",
             "histogram");
  for (std::size_t o = 0; o < QueryCounters::kOrigins; ++o) {
    Tally tally;
    for (const QueryCounters* thread : activity.threads) {
      tally += thread->durations[o];
    }
    add_histogram(out, "origin", kOrigins[o], tally);
  }
}

void add_trees(Exposition& out, Traffic& traffic) {
  constexpr std::string_view kOutcomes[] = {"answer", "redirect", "default", "error"};
  const auto trees = traffic.by_name(traffic.log().totals().servers);
  out.family("tree_queries_total",
             "Queries for another server, whether redirected, recursed or cached, by outcome.");
  for (const auto& [tree, tally] : trees) {
    for (std::size_t o = 0; o < Tally::kOutcomes; ++o) {
      out.sample({{"tree", tree}, {"outcome", kOutcomes[o]}}, tally.outcomes[o]);
    }
  }
  out.family("tree_query_duration_seconds", "From a whole request to its reply, for those queries.",
             "histogram");
  for (const auto& [tree, tally] : trees) {
    add_histogram(out, "tree", tree, tally);
  }
}

void add_recursion(Exposition& out, const resolve::Counters& counters) {
  const auto add = [&](std::string_view name, std::string_view help, const auto& count) {
    out.single(name, help, count.load());
  };
  add("recursions_in_flight", "Recursions under way.", counters.in_flight);
  add("recursions_total", "Recursions that the cache could not answer.", counters.recursions);
  add("recursion_timeouts_total", "Recursions that ran out of time.", counters.timeouts);
  add("recursion_redirects_total", "Redirects followed.", counters.redirects);
  add("recursion_stale_answers_total", "Old cached mappings sent for want of better.",
      counters.stale_answers);
  add("recursion_default_answers_total", "Defaults sent because a server failed.",
      counters.default_answers);
  add("cache_renewals_total", "Cached answers asked for again, with no caller waiting.",
      counters.renewals);
  add("upstream_requests_total", "Requests sent to other servers.", counters.requests);
  add("upstream_failures_total", "Requests with no readable reply.", counters.request_failures);
  add("upstream_hedges_total", "Requests sent because another URL was slow.", counters.hedges);
  add("upstream_boundary_fetches_total", "Boundaries fetched by reference for the cache.",
      counters.boundary_fetches);
}

void add_cache(Exposition& out, const resolve::Cache::Statistics& cache) {
  out.single("cache_entries", "Mappings in the cache.", cache.entries);
  out.single("cache_bytes", "Memory that the cache holds.", cache.bytes);
  out.single("cache_capacity_bytes", "Memory that the cache may hold.", cache.capacity_bytes);
  out.single("cache_hits_total", "Lookups that the cache answered.", cache.hits);
  out.single("cache_misses_total", "Lookups that the cache could not answer.", cache.misses);
  out.single("cache_evictions_total", "Entries dropped to make room.", cache.evictions);
}

void add_listeners(Exposition& out, const Activity& activity) {
  using net::ServerCounters;
  const auto add = [&](std::string_view name, std::string_view help, auto member) {
    out.family(name, help);
    for (const Activity::Listener& listener : activity.listeners) {
      out.sample({{"listener", listener.name}}, listener.counters.*member);
    }
  };
  add("connections", "Open connections.", &ServerCounters::open_connections);
  add("connections_accepted_total", "Connections accepted.", &ServerCounters::accepted_connections);
  add("connections_refused_total", "Connections refused at the limit or for want of descriptors.",
      &ServerCounters::refused_connections);
  add("tls_handshake_failures_total", "Failed handshakes.", &ServerCounters::failed_handshakes);
  add("http_buffered_bytes", "Unfinished requests and unsent replies.",
      &ServerCounters::buffered_bytes);
  out.family("http_refusals_total", "Requests refused before they were read as LoST.");
  for (const auto& [name, endpoint, counters] : activity.listeners) {
    out.sample({{"listener", name}, {"reason", "malformed"}}, counters.malformed_requests);
    out.sample({{"listener", name}, {"reason", "too_large"}}, counters.oversized_requests);
    out.sample({{"listener", name}, {"reason", "too_slow"}}, counters.timed_out_requests);
    out.sample({{"listener", name}, {"reason", "buffered_bytes"}}, counters.shed_requests);
  }
}

void add_peers(Exposition& out, const View& view) {
  // Replicas share a name, and differ by URL.
  const auto sample = [&](const sync::Peer& peer, auto value) {
    out.sample({{"peer", peer.name.str()},
                {"relation", name_of(peer.relation)},
                {"url", peer.urls.empty() ? std::string_view() : peer.urls.front()}},
               value);
  };
  using Status = const sync::PeerStatus&;
  const auto add = [&](std::string_view name, std::string_view help, auto pick) {
    out.family(name, help);
    for (Status status : view.peers) {
      sample(status.peer, pick(status));
    }
  };
  out.family("peer_up",
             "1 if the last exchange succeeded, 0 if it failed; absent before the first.");
  for (Status status : view.peers) {
    if (status.state != sync::PeerState::kUnknown) {
      sample(status.peer, status.state == sync::PeerState::kUp);
    }
  }
  add("peer_last_success_timestamp_seconds", "When an exchange last succeeded; 0 if none has.",
      [](Status s) { return seconds(s.last_success.value_or(Timestamp())); });
  add("peer_pending_changes", "Changes that the peer has not acknowledged.",
      [](Status s) { return s.pending; });
  add("peer_lag_seconds", "The age of the oldest unacknowledged change.",
      [](Status s) { return seconds(s.lag); });
  add("peer_exchanges_total", "Sync exchanges.", [](Status s) { return s.exchanges; });
  add("peer_failures_total", "Sync exchanges that failed.", [](Status s) { return s.failures; });
  add("peer_refused_here_total", "Times that this node refused the peer's records.",
      [](Status s) { return s.refused_by_us; });
  add("peer_refused_there_total", "Times that the peer refused this node's records.",
      [](Status s) { return s.refused_by_peer; });
}

void add_data(Exposition& out, const View& view) {
  const Totals totals(view);
  out.single("datasets", "Datasets in service.", totals.datasets);
  out.family("dataset_age_seconds",
             "Time since the last import, even one that changed nothing. Absent on a replica.");
  for (const auto& [name, stored] : view.datasets) {
    if (stored.dataset && !view.config->is_replica()) {
      out.sample({{"dataset", name}}, seconds(std::max(view.now - stored.imported_at, Duration())));
    }
  }
  out.family("records", "Records being served.");
  out.sample({{"kind", "mapping"}}, totals.mappings);
  out.sample({{"kind", "region"}}, totals.regions);
  out.single("addresses", "Address points and road ranges.", totals.addresses);
  out.single("stale_records", "Received records past their expiry.", totals.stale_records);
  out.single("withheld_records", "Stored records outside their source's authority, or revoked.",
             totals.withheld_records);
  out.single("catalog_changes_total", "Times that the data being served changed.", view.generation);
  out.single("derived_current", "1 if regions, list boundaries and findings are up to date.",
             view.derived_current && view.derive_error.empty());
  out.family("findings", "Faults in the coverage; absent while they are being worked out.");
  for (const std::string_view kind : derived::Finding::kKindNames) {
    if (view.findings) {
      out.sample({{"kind", kind}},
                 std::ranges::count(*view.findings, kind, &derived::Finding::kind_name));
    }
  }
  out.single("store_errors_total", "Writes to the store that failed.", view.store_errors);
  out.single("store_writable", "0 if the last write to the store failed.",
             view.store_error.empty());
}

void add_process(Exposition& out, const View& view, const Activity& activity) {
  out.family("node_info", "The node's name, role and version.");
  out.sample({{"name", view.config->name.str()},
              {"role", name_of(view.config->role)},
              {"version", activity.version}},
             1);
  out.single("start_timestamp_seconds", "When the process started.", seconds(activity.started));
  out.single("resident_memory_bytes", "Memory in use.", activity.resident_bytes);
  out.single("config_last_reload_successful", "0 if the last reload was refused.",
             activity.reload_error.empty());
  if (view.certificate_expires) {
    out.single("certificate_expiry_timestamp_seconds", "When the node's certificate expires.",
               seconds(*view.certificate_expires));
  }
}

void add_health(Exposition& out, const View& view) {
  out.family("epoch", "The number of the epoch that the node is in; 0 if it is in none yet.");
  out.sample({}, view.own.epoch.number);
  out.family("server_up", "1 if a server that calls depend on answers, 0 if it fails.");
  for (const resolve::ServerHealth& server : view.servers) {
    if (server.target.carries_calls) {
      out.sample({{"server", server.target.label}}, server.failure.empty());
    }
  }
}

void add_logging(Exposition& out, const std::vector<LoggingStatus>& services) {
  const auto add = [&](std::string_view name, std::string_view help, auto pick) {
    out.family(name, help);
    for (const LoggingStatus& service : services) {
      out.sample({{"service", service.url}}, std::invoke(pick, service));
    }
  };
  add("logging_service_up", "0 while a logging service takes no events.",
      [](const LoggingStatus& service) { return service.failure.empty(); });
  add("log_events_stored_total", "Log events that the service took.", &LoggingStatus::stored);
  add("log_events_doubted_total", "Log events that it took with a status other than 201.",
      &LoggingStatus::doubted);
  add("log_send_failures_total", "Tries to send a log event that failed, and are repeated.",
      &LoggingStatus::failed_tries);
  add("log_queue_bytes", "Log events that wait or are being sent.", &LoggingStatus::waiting_bytes);
  add("log_queue_capacity_bytes", "The size of the queue.", &LoggingStatus::queue_bytes);
  out.family("log_events_lost_total", "Log events that the service will never have.");
  for (const LoggingStatus& service : services) {
    out.sample({{"service", service.url}, {"reason", "queue_full"}}, service.lost_for_room);
    out.sample({{"service", service.url}, {"reason", "refused"}}, service.lost_as_refused);
  }
}

void add_problems(Exposition& out, const std::vector<Problem>& problems) {
  out.family("problems", "What needs the operator's attention; `waymark status` says what to do.");
  for (const std::string_view kind : problem_kinds()) {
    out.sample({{"kind", kind}}, std::ranges::count(problems, kind, &Problem::kind));
  }
}

}  // namespace

void get_metrics(ApiCall& call) {
  Node& node = call.site.node;
  const View view = node.view();
  const Activity activity = node.activity();
  Exposition out;
  add_process(out, view, activity);
  add_problems(out, call.site.problems.current(view, activity));
  add_outcomes(out, activity);
  add_durations(out, activity);
  add_trees(out, call.site.traffic);
  add_recursion(out, *activity.recursion);
  add_cache(out, node.cache().statistics());
  add_listeners(out, activity);
  add_logging(out, activity.logging);
  add_peers(out, view);
  add_health(out, view);
  add_data(out, view);
  call.send({200, out.take(), "text/plain; version=0.0.4; charset=utf-8"});
}

}  // namespace waymark::admin
