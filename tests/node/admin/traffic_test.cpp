#include <gtest/gtest.h>

#include <memory>
#include <random>

#include "node/admin/traffic_log.hpp"

namespace waymark::admin {
namespace {

using namespace std::chrono_literals;

class TrafficLogs : public testing::Test {
 protected:
  void redirect(std::size_t thread, lost::ServerKey server, std::chrono::nanoseconds took = 20us) {
    counters_[thread]->count(lost::QueryKind::kFindService,
                             {.kind = lost::Outcome::Kind::kRedirect, .referred_to = server},
                             Origin::kLocal, took);
  }

  void read_at(std::chrono::nanoseconds age) {
    const QueryCounters* threads[] = {counters_[0].get(), counters_[1].get()};
    log.take(Reading::of(threads), age);
  }

  TrafficLog log;

 private:
  std::unique_ptr<QueryCounters> counters_[2] = {std::make_unique<QueryCounters>(),
                                                 std::make_unique<QueryCounters>()};
};

TEST_F(TrafficLogs, AnyPeriodOfTheLastHourHoldsJustItsQueriesAndOlderOnesAreGone) {
  std::mt19937 random(1);
  std::vector<std::pair<std::int64_t, lost::ServerKey>> queries;  // the step, and the server
  constexpr std::int64_t kEnd = 2 * TrafficLog::kSteps;
  for (std::int64_t step = 0; step < kEnd; ++step) {
    for (const auto offset : {3s, 10s}) {  // someone looks at the page within the step
      for (auto left = random() % 3; left > 0; --left) {
        queries.emplace_back(step, 1 + 2 * (random() % 5));
        redirect(random() % 2, queries.back().second);
      }
      read_at(step * TrafficLog::kStep + offset);
    }
  }
  for (int round = 0; round < 50; ++round) {
    const std::int64_t first = kEnd - 1 - static_cast<std::int64_t>(random() % TrafficLog::kSteps);
    const std::int64_t end = first + 1 + static_cast<std::int64_t>(random() % (kEnd - first));
    const auto within = [&](const auto& query) {
      return query.first >= first && query.first < end;
    };
    TrafficLog::Period period = log.period(first, end);
    EXPECT_EQ(period.seconds, 10 * (end - first));
    EXPECT_EQ(period.node.queries(), std::ranges::count_if(queries, within));
    EXPECT_EQ(period.servers[3].queries(), std::ranges::count_if(queries, [&](const auto& query) {
                return within(query) && query.second == 3;
              }));
  }
  EXPECT_EQ(log.period(0, kEnd - TrafficLog::kSteps).node.queries(), 0);
}

TEST_F(TrafficLogs, ServersBeyondTheLimitCountAsOthersAndNoQueryIsLost) {
  constexpr std::size_t kServers = 3 * QueryCounters::kMostServers;
  for (int round = 1; round <= 2; ++round) {
    for (lost::ServerKey n = 0; n < kServers; ++n) {
      redirect(n % 2, (n << 20) | 1);  // all of these begin at one place of the table
    }
    read_at(round * 10s);
  }
  const TrafficLog::Period period = log.period(0, 2);
  ASSERT_EQ(period.servers.size(), QueryCounters::kMostServers + 1);
  for (const auto& [server, tally] : period.servers) {
    EXPECT_EQ(tally.queries(),
              server == kOtherServers ? 2 * (kServers - QueryCounters::kMostServers) : 2);
  }
}

TEST_F(TrafficLogs, PercentilesLieInTheBucketsOfTheTrueOnes) {
  EXPECT_EQ(log.totals().node.seconds_within(0.5), std::nullopt);
  for (int n = 0; n < 100; ++n) {
    redirect(0, 1, n < 98 ? 70us : 30ms);
  }
  read_at(1s);
  EXPECT_NEAR(log.totals().node.seconds_within(0.5).value(), 75e-6, 25e-6);
  EXPECT_NEAR(log.totals().node.seconds_within(0.99).value(), 62.5e-3, 37.5e-3);
}

}  // namespace
}  // namespace waymark::admin
