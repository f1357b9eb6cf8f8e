#include "node/admin/traffic_log.hpp"

#include <algorithm>
#include <numeric>

namespace waymark::admin {
namespace {

/// `sum += more - less`, for each element.
template <typename Sum, typename Number, std::size_t kSize>
void add_each(std::array<Sum, kSize>& sum, const std::array<Number, kSize>& more,
              const std::array<Number, kSize>& less = {}) {
  for (std::size_t at = 0; at < kSize; ++at) {
    sum[at] += static_cast<Sum>(more[at] - std::min(less[at], more[at]));
  }
}

template <typename Sum, typename Number>
void add_figures(Figures<Sum>& sum, const Figures<Number>& more, const Figures<Number>& less = {}) {
  add_each(sum.outcomes, more.outcomes, less.outcomes);
  add_each(sum.buckets, more.buckets, less.buckets);
}

void add_referred(Tally& tally, const QueryCounters::Referred& referred) {
  tally.outcomes[Tally::kAnswers] += referred.answers.get();
  tally.outcomes[Tally::kRedirects] += referred.redirects.get();
  tally.outcomes[Tally::kDefaults] += referred.defaults.get();
  tally.outcomes[Tally::kErrors] += referred.errors.get();
  tally += referred.durations;
}

void add_thread(Reading& reading, const QueryCounters& thread) {
  constexpr auto kDefault = static_cast<std::size_t>(lost::Condition::kDefaultMappingReturned);
  const std::uint64_t defaults = thread.warnings[kDefault].get();
  std::uint64_t answers = 0;
  auto& outcomes = reading.node.outcomes;
  for (const QueryCounters::Outcomes& of_kind : thread.outcomes) {
    answers += of_kind.answers.get();
    outcomes[Tally::kRedirects] += of_kind.redirects.get();
    for (std::size_t condition = 0; condition < QueryCounters::kConditions; ++condition) {
      const std::uint64_t errors = of_kind.errors[condition].get();
      reading.errors[condition] += errors;
      outcomes[Tally::kErrors] += errors;
    }
  }
  outcomes[Tally::kAnswers] += answers - std::min(defaults, answers);
  outcomes[Tally::kDefaults] += defaults;
  for (const QueryCounters::Histogram& histogram : thread.durations) {
    reading.node += histogram;
  }
  for (const QueryCounters::Referred& referred : thread.by_server) {
    if (const lost::ServerKey server = referred.server.load(std::memory_order_relaxed)) {
      add_referred(reading.servers[server], referred);
    }
  }
  add_referred(reading.servers[kOtherServers], thread.other_servers);
}

}  // namespace

Tally& Tally::operator+=(const Tally& more) {
  add_figures(*this, more);
  nanoseconds += more.nanoseconds;
  return *this;
}

Tally& Tally::operator+=(const QueryCounters::Histogram& durations) {
  for (std::size_t at = 0; at < kBuckets; ++at) {
    buckets[at] += durations.buckets[at].get();
  }
  nanoseconds += durations.nanoseconds.get();
  return *this;
}

std::uint64_t Tally::queries() const {
  return std::reduce(outcomes.begin(), outcomes.end());
}

std::optional<double> Tally::seconds_within(double share) const {
  constexpr auto& kBounds = QueryCounters::kBucketMicroseconds;
  const std::uint64_t all = std::reduce(buckets.begin(), buckets.end());
  if (all == 0) {
    return std::nullopt;
  }
  double rank = share * static_cast<double>(all);
  double lower = 0;
  for (std::size_t at = 0; at < kBounds.size(); ++at) {
    const auto count = static_cast<double>(buckets[at]);
    const double upper = static_cast<double>(kBounds[at]) / 1e6;
    if (count > 0 && rank <= count) {
      return lower + (upper - lower) * rank / count;
    }
    rank -= count;
    lower = upper;
  }
  return lower;  // the last bucket has no end
}

Reading Reading::of(std::span<const QueryCounters* const> threads) {
  Reading reading;
  for (const QueryCounters* thread : threads) {
    add_thread(reading, *thread);
  }
  return reading;
}

/// Each thread keeps to the limit, but they may have met different servers.
Reading TrafficLog::within_limit(const Reading& reading) const {
  Reading limited{reading.node, reading.errors, {{kOtherServers, {}}}};
  for (const auto& [server, tally] : last_.servers) {
    limited.servers.try_emplace(server);
  }
  for (const auto& [server, tally] : reading.servers) {
    const bool has_place =
        limited.servers.contains(server) || limited.servers.size() <= QueryCounters::kMostServers;
    limited.servers[has_place ? server : kOtherServers] += tally;
  }
  return limited;
}

void TrafficLog::take(const Reading& reading, std::chrono::nanoseconds age) {
  if (steps_.empty() || steps_.back().number != present_step()) {
    if (!steps_.empty()) {
      steps_.back().servers.shrink_to_fit();
    }
    steps_.push_back({.number = present_step()});
  }
  Step& step = steps_.back();
  Reading now = within_limit(reading);
  add_figures(step.node, now.node, last_.node);
  add_each(step.errors, now.errors, last_.errors);
  for (const auto& [server, tally] : now.servers) {
    const Tally& before = last_.servers[server];
    if (tally.outcomes != before.outcomes || tally.buckets != before.buckets) {
      const auto row = std::ranges::find(step.servers, server, [](auto& r) { return r.first; });
      add_figures(row != step.servers.end() ? row->second
                                            : step.servers.emplace_back(server, Compact()).second,
                  tally, before);
    }
  }
  last_ = std::move(now);
  age_ = age;
  while (!steps_.empty() && steps_.front().number < present_step() - kSteps) {
    steps_.pop_front();
  }
}

TrafficLog::Period TrafficLog::period(std::int64_t first, std::int64_t end) const {
  const auto clamped = [this](std::int64_t step) {
    return std::clamp<std::chrono::nanoseconds>(step * kStep, {}, age_);
  };
  Period sum{.seconds = std::chrono::duration<double>(clamped(end) - clamped(first)).count()};
  for (auto step = std::ranges::lower_bound(steps_, first, {}, &Step::number);
       step != steps_.end() && step->number < end; ++step) {
    add_figures(sum.node, step->node);
    add_each(sum.errors, step->errors);
    for (const auto& [server, figures] : step->servers) {
      add_figures(sum.servers[server], figures);
    }
  }
  return sum;
}

}  // namespace waymark::admin
