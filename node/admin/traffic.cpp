#include "node/admin/traffic.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/net/wall_time.hpp"

namespace waymark::admin {
namespace {

/// A chart has about this many points, whatever time it covers.
constexpr std::int64_t kMostTrafficPoints = 120;

/// And each tree's small one this many.
constexpr std::int64_t kMostTrendPoints = 30;

Json describe_tally(const Tally& tally) {
  const auto within = [&](double share) {
    const auto seconds = tally.seconds_within(share);
    return seconds ? Json(std::round(*seconds * 1e7) / 1e7) : Json();
  };
  return {{"queries", tally.queries()},
          {"answers", tally.outcomes[Tally::kAnswers]},
          {"redirects", tally.outcomes[Tally::kRedirects]},
          {"defaults", tally.outcomes[Tally::kDefaults]},
          {"errors", tally.outcomes[Tally::kErrors]},
          {"p50_seconds", within(0.5)},
          {"p99_seconds", within(0.99)}};
}

/// The steps that a request asks for. They end with the one that is under way.
struct TrafficWindow {
  std::int64_t first = 0;
  std::int64_t end = 0;

  /// How many steps make one of at most `points`.
  std::int64_t stride(std::int64_t points) const { return (end - first + points - 1) / points; }

  /// Points begin at multiples of their stride, so that one keeps its steps as the window moves.
  template <typename Visit>
  void for_points(std::int64_t points, Visit visit) const {
    const std::int64_t steps = stride(points);
    for (std::int64_t at = std::max<std::int64_t>(first, 0) / steps * steps; at < end;
         at += steps) {
      visit(std::max(at, first), at + steps);
    }
  }
};

Json describe_trees(const Traffic& traffic, const TrafficLog& log, const TrafficWindow& window) {
  std::map<std::string_view, Json> trees;
  for (const auto& [name, tally] : traffic.by_name(log.period(window.first, window.end).servers)) {
    trees[name] = describe_tally(tally);
    trees[name]["name"] = name;
  }
  window.for_points(kMostTrendPoints, [&](std::int64_t first, std::int64_t end) {
    const TrafficLog::Period period = log.period(first, end);
    auto tallies = traffic.by_name(period.servers);
    for (auto& [name, tree] : trees) {
      const double rate = static_cast<double>(tallies[name].queries()) /
                          std::max(period.seconds, 1.0);  // a point may have only just begun
      tree["trend"].push_back(std::round(rate * 1000) / 1000);
    }
  });
  Json list = Json::array();
  for (auto& [name, tree] : trees) {
    list.push_back(std::move(tree));
  }
  return list;
}

Json describe_errors(const TrafficLog::Period& period) {
  Json errors = Json::object();
  for (std::size_t condition = 0; condition < period.errors.size(); ++condition) {
    if (period.errors[condition] > 0) {
      errors[std::string(element_name(static_cast<lost::Condition>(condition)))] =
          period.errors[condition];
    }
  }
  return errors;
}

}  // namespace

Traffic::Traffic(Node& node, net::Loop& loop) : node_(node), loop_(loop) {
  loop_.call([this] {
    timer_.emplace(loop_);
    await_step();
  });
}

Traffic::~Traffic() {
  loop_.call([this] { timer_.reset(); });
}

void Traffic::await_step() {
  timer_->start(TrafficLog::kStep - (net::Clock::now() - began_) % TrafficLog::kStep, [this] {
    await_step();
    if (node_.phase() == Phase::kStarting) {
      log_.take({}, net::Clock::now() - began_);
    } else {
      log();
    }
  });
}

const TrafficLog& Traffic::log() {
  log_.take(Reading::of(node_.activity().threads), net::Clock::now() - began_);
  learn_names();
  return log_;
}

/// A query is referred only to a peer, or to the source of a record.
void Traffic::learn_names() {
  const auto& servers = log_.totals().servers;
  names_.try_emplace(kOtherServers, kOthers);
  if (names_.size() >= servers.size()) {
    return;
  }
  const View view = node_.view();
  const auto learn = [&](const ServerName& name) {
    if (const lost::ServerKey key = lost::key_of(name); servers.contains(key)) {
      names_.try_emplace(key, name == view.config->name ? "" : name.str());
    }
  };
  learn(view.config->name);
  std::ranges::for_each(view.config->peers, learn, &config::Peer::name);
  for (const auto& [service, layer] : view.catalog->layers()) {
    std::ranges::for_each(layer->records(), learn, &Record::source);
  }
}

Timestamp Traffic::time_of(std::int64_t step) const {
  return net::wall_time() - std::chrono::duration_cast<Duration>(net::Clock::now() - began_ -
                                                                 step * TrafficLog::kStep);
}

std::map<std::string_view, Tally> Traffic::by_name(
    const std::map<lost::ServerKey, Tally>& servers) const {
  std::map<std::string_view, Tally> named;
  for (const auto& [server, tally] : servers) {
    const auto known = names_.find(server);
    const std::string_view name = known != names_.end() ? known->second : kOthers;
    if (!name.empty() && tally.queries() > 0) {
      named[name] += tally;
    }
  }
  return named;
}

void get_traffic(ApiCall& call) {
  const auto minutes = call.number("minutes", 1, 60);
  if (call.refuses(minutes)) {
    return;
  }
  const std::optional<std::string> tree = call.parameter("tree");
  Traffic& traffic = call.site.traffic;
  const TrafficLog& log = traffic.log();
  const std::int64_t steps =
      std::chrono::minutes(static_cast<int>(minutes->value_or(60))) / TrafficLog::kStep;
  const TrafficWindow window{log.present_step() + 1 - steps, log.present_step() + 1};

  const auto describe = [&](std::int64_t first, const TrafficLog::Period& period) {
    Json figures = describe_tally(tree ? traffic.by_name(period.servers)[*tree] : period.node);
    figures["start"] =
        format_time(std::chrono::round<std::chrono::seconds>(traffic.time_of(first)));
    figures["seconds"] = std::round(period.seconds * 1000) / 1000;
    return figures;
  };
  Json points = Json::array();
  window.for_points(kMostTrafficPoints, [&](std::int64_t first, std::int64_t end) {
    points.push_back(describe(first, log.period(first, end)));
  });
  const TrafficLog::Period whole = log.period(window.first, window.end);
  call.send(respond({
      {"tree", or_null(tree.value_or(""))},
      {"step_seconds", (window.stride(kMostTrafficPoints) * TrafficLog::kStep).count()},
      {"total", describe(std::max<std::int64_t>(window.first, 0), whole)},
      {"errors", tree ? Json() : describe_errors(whole)},
      {"points", std::move(points)},
      {"trees", describe_trees(traffic, log, window)},
  }));
}

}  // namespace waymark::admin
