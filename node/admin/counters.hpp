#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <optional>

#include "node/lost/query.hpp"
#include "node/lost/reply_writer.hpp"

namespace waymark::admin {

/// A count that one thread raises and any may read, without a locked instruction.
class Count {
 public:
  void add(std::uint64_t more = 1) { value_.store(get() + more, std::memory_order_relaxed); }
  std::uint64_t get() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> value_ = 0;
};

/// Where a reply came from.
enum class Origin { kLocal, kCache, kUpstream };

/// What one thread has answered.
struct alignas(64) QueryCounters {
  /// One for each kind of query, and the last for what could not be read as any.
  static constexpr std::size_t kKinds =
      static_cast<std::size_t>(lost::QueryKind::kGetServiceListBoundary) + 2;
  static constexpr std::size_t kConditions =
      static_cast<std::size_t>(lost::Condition::kDefaultMappingReturned) + 1;
  static constexpr std::size_t kOrigins = 3;
  static constexpr std::array<std::int64_t, 14> kBucketMicroseconds = {
      10,     25,     50,      100,     250,       1'000,     2'500,
      10'000, 25'000, 100'000, 250'000, 1'000'000, 2'500'000, 10'000'000};

  struct Outcomes {
    Count answers;
    Count redirects;
    std::array<Count, kConditions> errors;
  };

  struct Histogram {
    std::array<Count, kBucketMicroseconds.size() + 1> buckets;  // not cumulative
    Count nanoseconds;
  };

  /// The queries that were referred to one server.
  struct Referred {
    std::atomic<lost::ServerKey> server = 0;  // 0 while the place is free
    Count answers;                            // from the cache or by recursion, but for defaults
    Count redirects;
    Count defaults;
    Count errors;
    Histogram durations;
  };

  /// A thread tells this many servers apart: the first that it refers a query to.
  static constexpr std::size_t kMostServers = 256;

  std::array<Outcomes, kKinds> outcomes;
  std::array<Count, kConditions> warnings;
  std::array<Histogram, kOrigins> durations;
  Count shed_for_lag;
  Count shed_heavy;
  Count over_client_rate;

  std::array<Referred, 2 * kMostServers> by_server;  // a hash table that only grows
  Referred other_servers;
  std::size_t server_count = 0;  // for the counting thread alone

  void count(std::optional<lost::QueryKind> kind, const lost::Outcome& outcome, Origin origin,
             std::chrono::nanoseconds took) {
    Outcomes& of_kind = outcomes[kind ? static_cast<std::size_t>(*kind) : kKinds - 1];
    const auto condition =
        static_cast<std::size_t>(outcome.condition.value_or(lost::Condition::kInternalError));
    if (outcome.kind == lost::Outcome::Kind::kError) {
      of_kind.errors[condition].add();
    } else {
      (outcome.kind == lost::Outcome::Kind::kAnswer ? of_kind.answers : of_kind.redirects).add();
      if (outcome.condition) {
        warnings[condition].add();
      }
    }
    const auto bucket = std::ranges::find_if(
        kBucketMicroseconds, [&](std::int64_t most) { return took.count() <= most * 1000; });
    const auto time = [&](Histogram& histogram) {
      histogram.buckets[bucket - kBucketMicroseconds.begin()].add();
      histogram.nanoseconds.add(took.count());
    };
    time(durations[static_cast<std::size_t>(origin)]);
    if (outcome.referred_to != 0) {
      Referred& referred = place_of(outcome.referred_to);
      count_of(referred, outcome).add();
      time(referred.durations);
    }
  }

 private:
  Referred& place_of(lost::ServerKey server) {
    for (std::size_t at = server >> 1;; ++at) {  // the table is never more than half full
      Referred& place = by_server[at % by_server.size()];
      const lost::ServerKey held = place.server.load(std::memory_order_relaxed);
      if (held == server) {
        return place;
      }
      if (held == 0) {
        if (server_count == kMostServers) {
          return other_servers;
        }
        ++server_count;
        place.server.store(server, std::memory_order_relaxed);
        return place;
      }
    }
  }

  static Count& count_of(Referred& referred, const lost::Outcome& outcome) {
    if (outcome.kind != lost::Outcome::Kind::kAnswer) {
      return outcome.kind == lost::Outcome::Kind::kError ? referred.errors : referred.redirects;
    }
    return outcome.condition == lost::Condition::kDefaultMappingReturned ? referred.defaults
                                                                         : referred.answers;
  }
};

}  // namespace waymark::admin
