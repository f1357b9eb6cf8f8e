#include <nlohmann/json.hpp>
#include <set>

#include "coverage/base/text.hpp"
#include "node/admin/change_report.hpp"
#include "node/admin/forest.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/admin/totals.hpp"

namespace waymark::admin {
namespace {

Json describe_peer(const sync::PeerStatus& status) {
  return {{"name", status.peer.name.str()},
          {"relation", name_of(status.peer.relation)},
          {"urls", status.peer.urls},
          {"state", name_of(status.state)},
          {"last_success", or_null(status.last_success)},
          {"last_error", or_null(status.last_error)},
          {"pending", status.pending},
          {"lag_seconds", std::chrono::duration<double>(status.lag).count()}};
}

Json describe_server(const resolve::ServerHealth& server) {
  return {{"name", server.target.label},
          {"carries_calls", server.target.carries_calls},
          {"state", server.failure.empty() ? "up" : "down"},
          {"last_success", or_null(server.last_success)},
          {"last_error", or_null(server.failure)}};
}

Json describe_source(const sync::SourceStatus& source) {
  Json services = Json::array();
  for (const ServiceUrn& service : source.services) {
    services.push_back(service.str());
  }
  return {{"name", source.name.str()},
          {"services", std::move(services)},
          {"records", source.records},
          {"withheld", source.withheld},
          {"learned_from", or_null(source.learned_from)},
          {"last_updated", format_time(source.last_updated)},
          {"stale", source.stale}};
}

Json bbox_of(const Dataset& dataset) {
  std::optional<geo::Box> all;
  const auto add = [&](const geo::Box& box) { all = all.value_or(box).with(box); };
  for (const RecordPtr& feature : dataset.features) {
    if (feature->area) {
      std::ranges::for_each(feature->area->boxes(), add);
    }
    if (feature->place) {
      add(geo::Box::at(*feature->place));
    }
  }
  if (dataset.addresses) {
    std::ranges::for_each(dataset.addresses->towns(), add, &civic::AddressBook::Town::box);
  }
  return all ? Json{all->west, all->south, all->east, all->north} : Json();
}

Json describe_dataset(const store::StoredDataset& stored) {
  const Dataset& dataset = *stored.dataset;
  std::set<std::string> services;
  for (const RecordPtr& feature : dataset.features) {
    services.insert(feature->service.str());
  }
  return {{"name", dataset.name},
          {"origin", dataset.origin},
          {"updated", format_time(stored.changed_at)},
          {"imported", format_time(stored.imported_at)},
          {"version", stored.versions.back().number},
          {"features", dataset.features.size()},
          {"addresses", address_count(dataset)},
          {"services", services},
          {"bbox", bbox_of(dataset)},
          {"can_roll_back", stored.previous() != nullptr}};
}

Json describe_event(const store::Event& event) {
  return {{"number", event.number},
          {"time", format_time(event.when)},
          {"who", event.actor.who},
          {"credential", event.actor.credential},
          {"action", event.action},
          {"subject", event.subject},
          {"summary", event.detail},
          {"note", or_null(event.actor.note)},
          {"impact", event.impact ? describe_impact(*event.impact) : Json()}};
}

Json describe_problem(const Problem& problem) {
  return {{"kind", problem.kind},
          {"subject", or_null(problem.subject)},
          {"what", problem.what},
          {"since", format_time(problem.since)},
          {"advice", problem.advice}};
}

template <typename Items, typename Describe>
Json list_of(const Items& items, Describe describe) {
  Json list = Json::array();
  for (const auto& item : items) {
    list.push_back(describe(item));
  }
  return list;
}

}  // namespace

void get_status(ApiCall& call) {
  Node& node = call.site.node;
  const View view = node.view();
  const Activity activity = node.activity();
  const Totals totals(view);
  const std::vector<Problem> problems = call.site.problems.current(view, activity);

  Json listen = {{"http", nullptr}, {"https", nullptr}, {"admin", nullptr}, {"admin_tls", nullptr}};
  for (const Activity::Listener& listener : activity.listeners) {
    listen[std::string(listener.name)] = listener.endpoint.to_string();
  }
  std::map<std::string, std::size_t> peers = {{"up", 0}, {"down", 0}, {"unknown", 0}};
  for (const sync::PeerStatus& status : view.peers) {
    ++peers[std::string(name_of(status.state))];
  }
  const auto uptime = std::chrono::floor<std::chrono::seconds>(view.now - activity.started);
  call.send(respond({
      {"name", view.config->name.str()},
      {"role", name_of(view.config->role)},
      {"replica", view.own.is_replica},
      {"epoch", view.own.epoch ? Json(view.own.epoch.number) : Json()},
      {"version", activity.version},
      {"state", name_of(node.phase())},
      {"started", format_time(activity.started)},
      {"uptime_seconds", uptime.count()},
      {"threads", activity.threads.size()},
      {"listen", std::move(listen)},
      {"datasets", totals.datasets},
      {"mappings", totals.mappings},
      {"regions", totals.regions},
      {"addresses", totals.addresses},
      {"stale_records", totals.stale_records},
      {"services",
       list_of(view.catalog->layers(), [](const auto& layer) { return layer.first.str(); })},
      {"peers", peers},
      {"queries", query_count(activity)},
      {"generation", view.generation},
      {"derived_current", view.derived_current},
      {"certificate_expires", or_null(view.certificate_expires)},
      {"last_reload", or_null(activity.last_reload)},
      {"reload_error", or_null(activity.reload_error)},
      {"problems", list_of(problems, [](const Problem& problem) { return problem.what; })},
      {"problem_details", list_of(problems, describe_problem)},
  }));
}

void get_topology(ApiCall& call) {
  const View view = call.site.node.view();
  call.send(respond({{"name", view.config->name.str()},
                     {"role", name_of(view.config->role)},
                     {"peers", list_of(view.peers, describe_peer)},
                     {"servers", list_of(view.servers, describe_server)},
                     {"sources", list_of(view.sources, describe_source)},
                     {"forest", describe_forest(view)}}));
}

void get_datasets(ApiCall& call) {
  const View view = call.site.node.view();
  Json datasets = Json::array();
  for (const auto& [name, stored] : view.datasets) {
    if (stored.dataset) {
      datasets.push_back(describe_dataset(stored));
    }
  }
  call.send(respond({{"datasets", std::move(datasets)}}));
}

void get_versions(ApiCall& call) {
  const View view = call.site.node.view();
  const auto found = view.datasets.find(call.name);
  if (found == view.datasets.end()) {
    return call.send(failure(404, fmt::format("there is no dataset '{}'", excerpt(call.name))));
  }
  const store::StoredDataset& stored = found->second;
  Json versions = Json::array();
  for (auto at = stored.versions.rbegin(); at != stored.versions.rend(); ++at) {
    versions.push_back(
        {{"number", at->number},
         {"time", at->made_at == Timestamp() ? Json() : Json(format_time(at->made_at))},
         {"origin", or_null(at->origin)},
         {"summary", or_null(at->summary)},
         {"in_service", stored.dataset && at == stored.versions.rbegin()}});
  }
  call.send(respond({{"dataset", call.name}, {"versions", std::move(versions)}}));
}

void get_history(ApiCall& call) {
  const auto limit = call.number("limit", 1, 10'000);
  if (call.refuses(limit)) {
    return;
  }
  run_on_writer(call, [count = static_cast<std::size_t>(limit->value_or(100)),
                       subject = call.parameter("subject").value_or("")](
                          store::NodeState& node_state, sync::Engine&) {
    const auto events = node_state.history(count, subject);
    return events ? respond({{"history", list_of(*events, describe_event)}})
                  : failure(500, events.error().message);
  });
}

void get_cache(ApiCall& call) {
  const resolve::Cache::Statistics cache = call.site.node.cache().statistics();
  call.send(respond({{"entries", cache.entries},
                     {"bytes", cache.bytes},
                     {"capacity_bytes", cache.capacity_bytes},
                     {"hits", cache.hits},
                     {"misses", cache.misses},
                     {"insertions", cache.insertions},
                     {"evictions", cache.evictions},
                     {"contradictions", cache.contradictions}}));
}

}  // namespace waymark::admin
