#include "node/daemon/refusal_queue.hpp"

#include <gmock/gmock.h>

namespace waymark::daemon {
namespace {

TEST(RefusalQueue, AFloodCostsFewSmallWritesAndHidesNoKnownCaller) {
  RefusalQueue queue;
  const RefusalQueue::Time start = net::Clock::now();
  RefusalQueue::Time due = RefusalQueue::Time::max();
  std::vector<store::Event> written;
  int writes = 0;
  constexpr int kMilliseconds = 100'000;
  for (int i = 0; i < kMilliseconds; ++i) {
    const RefusalQueue::Time now = start + std::chrono::milliseconds(i);
    if (queue.add({.actor = {i == 55'555 ? "editor" : "unknown", std::to_string(i)}})) {
      due = now + queue.delay(now);
    }
    if (due <= now) {
      std::ranges::move(queue.take(now), std::back_inserter(written));
      due = RefusalQueue::Time::max();
      ++writes;
    }
  }
  EXPECT_EQ(writes, 39);  // the burst, and one in each ten seconds
  EXPECT_EQ(written.size(), 30 + 9 * 11 + 1U);
  EXPECT_EQ(std::ranges::count_if(written, [](const auto& e) { return e.actor.who == "editor"; }),
            1);
  EXPECT_EQ(written.back().detail, "other refusals, too many to list (9,990 times)");
}

TEST(RefusalQueue, EqualRefusalsBecomeOneWithACount) {
  RefusalQueue queue;
  EXPECT_TRUE(queue.add({.detail = "no"}));
  EXPECT_FALSE(queue.add({.detail = "no"}));
  EXPECT_THAT(queue.take(net::Clock::now()),
              testing::ElementsAre(testing::Field(&store::Event::detail, "no (2 times)")));
}

}  // namespace
}  // namespace waymark::daemon
