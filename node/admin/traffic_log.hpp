#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "node/admin/counters.hpp"

namespace waymark::admin {

/// How many queries had each outcome, and how long they took.
template <typename Number>
struct Figures {
  enum Outcome { kAnswers, kRedirects, kDefaults, kErrors, kOutcomes };
  static constexpr std::size_t kBuckets = QueryCounters::kBucketMicroseconds.size() + 1;

  std::array<Number, kOutcomes> outcomes{};  // a default is not among the answers
  std::array<Number, kBuckets> buckets{};    // not cumulative
};

/// Figures over any time, and with the time that the queries took in all.
struct Tally : Figures<std::uint64_t> {
  std::uint64_t nanoseconds = 0;  // only since the start; the log does not keep it

  Tally& operator+=(const Tally& more);
  Tally& operator+=(const QueryCounters::Histogram& durations);
  std::uint64_t queries() const;

  /// The time within which this share of the queries was answered, supposing that they are spread
  /// evenly within a bucket. Nothing without queries.
  std::optional<double> seconds_within(double share) const;
};

/// Stands for the servers that are not told apart.
inline constexpr lost::ServerKey kOtherServers = 0;

/// What the query threads have counted since the start.
struct Reading {
  Tally node;
  std::array<std::uint64_t, QueryCounters::kConditions> errors{};
  std::map<lost::ServerKey, Tally> servers;

  static Reading of(std::span<const QueryCounters* const> threads);
};

/// The last hour of traffic, in steps of ten seconds. It is made of differences between readings of
/// the counters, so it costs a query nothing, and knows nothing of any caller.
///
/// It tells `QueryCounters::kMostServers` servers apart, and so never holds more than about 9 MB.
class TrafficLog {
 public:
  static constexpr std::chrono::seconds kStep{10};
  static constexpr std::int64_t kSteps = 360;

  /// What happened over some steps.
  struct Period {
    double seconds = 0;  // less than its steps, where it is under way or began before the log
    Tally node;
    std::array<std::uint64_t, QueryCounters::kConditions> errors{};
    std::map<lost::ServerKey, Tally> servers;
  };

  /// Books what was counted since the last reading, under the step in which that was taken. So
  /// take one at least as each step begins. `age` is the time since the log began.
  void take(const Reading& reading, std::chrono::nanoseconds age);

  /// The step that is under way. The first is 0.
  std::int64_t present_step() const { return age_ / kStep; }

  /// The steps from `first` to before `end`.
  Period period(std::int64_t first, std::int64_t end) const;

  /// The last reading, with the servers that are not told apart under `kOtherServers`.
  const Reading& totals() const { return last_; }

 private:
  using Compact = Figures<std::uint32_t>;

  struct Step {
    std::int64_t number = 0;
    Compact node;
    std::array<std::uint32_t, QueryCounters::kConditions> errors{};
    std::vector<std::pair<lost::ServerKey, Compact>> servers;  // only those that had a query
  };

  Reading within_limit(const Reading& reading) const;

  std::deque<Step> steps_;
  Reading last_;
  std::chrono::nanoseconds age_{0};
};

}  // namespace waymark::admin
