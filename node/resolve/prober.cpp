#include "node/resolve/prober.hpp"

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"
#include "node/lost/reply_reader.hpp"
#include "node/lost/request_writer.hpp"

namespace waymark::resolve {
namespace {

constexpr std::size_t kMostProbesAtOnce = 64;
constexpr std::size_t kMostProbedUrls = 16;
constexpr std::size_t kMostProbeBytes = 1 << 20;

/// Of servers that only failed calls have named: how many, and for how long after the last.
constexpr std::size_t kMostUnconfigured = 256;
constexpr std::chrono::hours kUnconfiguredLife{1};

/// A server that fails is tried again sooner, so that its return shows soon.
constexpr Duration kFirstProbeRetry = std::chrono::milliseconds(250);
constexpr Duration kLongestProbeRetry = std::chrono::seconds(10);

/// Empty for a success.
std::string fault_in(const net::Outcome& outcome, const ServerName& server, std::size_t max_depth) {
  if (!outcome) {
    return outcome.error().message;
  }
  if (outcome->status / 100 != 2) {
    return fmt::format("HTTP status {}", outcome->status);
  }
  xml::Document document;
  const auto reply = lost::read_reply(outcome->body, server, document, max_depth);
  if (!reply) {
    return "its reply cannot be read: " + reply.error().message;
  }
  for (const lost::Problem& problem : reply->errors.problems) {
    if (problem.condition == lost::Condition::kInternalError) {
      return "internalError: " + excerpt(problem.message);
    }
  }
  return "";
}

/// The least that it can be, for a date in whole seconds that was written between the two times.
Duration offset_of(Timestamp date, Timestamp sent, Timestamp received) {
  return date -
         std::clamp(date, std::min<Timestamp>(sent - std::chrono::seconds(1), received), received);
}

}  // namespace

void Prober::configure(std::vector<ProbeTarget> targets,
                       std::shared_ptr<const ResolveSettings> settings, Duration interval) {
  const bool is_reload = settings != settings_;
  settings_ = std::move(settings);
  interval_ = interval;
  std::set<std::string> labels;
  for (ProbeTarget& target : targets) {
    labels.insert(target.label);
    Watched& watched = watched_[target.label];
    if (watched.health.target != target) {
      watched = {.health = {.target = std::move(target)}};
    }
    watched.is_configured = true;
  }
  std::erase_if(watched_, [&](const auto& item) {
    return !labels.contains(item.first) && (item.second.is_configured || is_reload);
  });
  for (auto& [label, watched] : watched_) {
    watched.due = is_reload ? net::Clock::time_point() : watched.due;
  }
}

void Prober::take_failed_calls() {
  for (auto& [server, cause] : failed_calls_.take()) {
    if (!watched_.contains(server.str())) {
      if (std::ranges::count_if(watched_, [](const auto& item) {
            return !item.second.is_configured;
          }) >= static_cast<std::ptrdiff_t>(kMostUnconfigured)) {
        continue;
      }
      const auto known = settings_->urls.find(server);
      watched_[server.str()].health.target = {
          server, server.str(),
          known != settings_->urls.end() ? known->second : std::vector<net::Url>(), true};
    }
    Watched& watched = watched_.at(server.str());
    watched.call_failed_at = network_.steady_now();
    if (watched.health.failure.empty()) {
      set_failure(watched, "a call failed: " + cause);
      watched.due = {};
    }
  }
}

void Prober::step() {
  take_failed_calls();
  const auto now = network_.steady_now();
  std::erase_if(watched_, [&](const auto& item) {
    const Watched& watched = item.second;
    return !watched.is_configured &&
           (watched.health.failure.empty() || now > *watched.call_failed_at + kUnconfiguredLife);
  });
  std::vector<Watched*> due;
  std::size_t under_way = 0;
  for (auto& [label, watched] : watched_) {
    under_way += watched.round ? 1 : 0;
    if (!watched.round && watched.due <= now) {
      due.push_back(&watched);
    }
  }
  // Longest waiting first, or many dead servers would keep the rest from their turn.
  std::ranges::sort(due, {}, &Watched::due);
  due.resize(std::min(due.size(), kMostProbesAtOnce - under_way));
  for (Watched* watched : due) {
    begin(*watched);
  }
}

void Prober::begin(Watched& watched) {
  watched.round = Round();
  const ProbeTarget& target = watched.health.target;
  if (!target.urls.empty()) {
    return ask(watched, target.urls);
  }
  auto found = [this, &watched](const Result<std::vector<net::Url>>& urls) {
    watched.health.has_no_url = !urls;
    if (urls) {
      return ask(watched, *urls);
    }
    watched.round->failures = urls.error().message;
    conclude(watched);
  };
  watched.round->pending.push_back(network_.find_urls(target.name, std::move(found)));
}

void Prober::ask(Watched& watched, const std::vector<net::Url>& urls) {
  const std::string body = lost::write_request({.kind = lost::Question::Kind::kListServices});
  for (const net::Url& url : std::span(urls).first(std::min(urls.size(), kMostProbedUrls))) {
    ++watched.round->unanswered;
    watched.round->pending.push_back(
        network_.send({.url = url,
                       .headers = {{"Content-Type", std::string(lost::kContentType)},
                                   {"Cache-Control", "no-cache"}},
                       .body = body,
                       .timeout = settings_->timeout,
                       .max_reply_bytes = kMostProbeBytes,
                       .inspects_certificates = true},
                      [this, &watched, sent = network_.now()](const net::Outcome& outcome) {
                        take_reply(watched, outcome, sent);
                      }));
  }
}

void Prober::take_reply(Watched& watched, const net::Outcome& outcome, Timestamp sent) {
  Round& round = *watched.round;
  const std::string fault = fault_in(outcome, watched.health.target.name, settings_->max_xml_depth);
  round.has_success = round.has_success || fault.empty();
  if (!fault.empty()) {
    round.failures.append(round.failures.empty() ? "" : "; ").append(fault);
  }
  if (outcome) {
    const auto& end = outcome->first_to_end;
    if (end && (!round.certificate || end->when < round.certificate->when)) {
      round.certificate = end;
    }
    if (const auto date = net::parse_http_date(outcome->header("date").value_or(""))) {
      const Duration offset = offset_of(*date, sent, network_.now());
      if (std::chrono::abs(offset) > std::chrono::abs(round.clock_ahead)) {
        round.clock_ahead = offset;
      }
    }
  }
  if (--round.unanswered == 0) {
    conclude(watched);
  }
}

void Prober::conclude(Watched& watched) {
  Round round = *std::exchange(watched.round, std::nullopt);
  ServerHealth& health = watched.health;
  const auto now = network_.steady_now();
  if (!round.has_success) {
    set_failure(watched, std::move(round.failures));
    watched.retry =
        std::min({std::max(2 * watched.retry, kFirstProbeRetry), kLongestProbeRetry, interval_});
    watched.due = now + watched.retry;
    watched.call_failed_at = watched.is_configured ? std::nullopt : watched.call_failed_at;
    return;
  }
  // A server that was down has now come back. One that answered all along may fail calls still.
  const bool was_down = std::exchange(watched.retry, Duration(0)) > Duration(0);
  const bool calls_fail =
      !was_down && watched.call_failed_at && now < *watched.call_failed_at + interval_;
  if (!calls_fail) {
    set_failure(watched, "");
  }
  health.last_success = network_.now();
  health.certificate = std::move(round.certificate);
  health.clock_ahead = round.clock_ahead;
  watched.due = (calls_fail ? *watched.call_failed_at : now) + interval_;
}

void Prober::set_failure(Watched& watched, std::string failure) {
  if (watched.health.failure.empty()) {
    watched.health.failing_since = network_.now();
  }
  watched.health.failure = std::move(failure);
  watched.is_known = true;
}

std::vector<ServerHealth> Prober::servers() const {
  std::vector<ServerHealth> known;
  for (const auto& [label, watched] : watched_) {
    if (watched.is_known) {
      known.push_back(watched.health);
    }
  }
  return known;
}

}  // namespace waymark::resolve
