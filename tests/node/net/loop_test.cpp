#include "node/net/loop.hpp"

#include <csignal>

#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;

TEST(Loop, RunsMoveOnlyTasksInOrderAndCanRunAgain) {
  Loop loop;
  std::vector<int> order;
  for (int i = 0; i < 3; ++i) {
    loop.post([&order, number = std::make_unique<int>(i)] { order.push_back(*number); });
    loop.post([&loop] { loop.stop(); });
  }
  loop.run();
  EXPECT_THAT(order, testing::ElementsAre(0));
  loop.run();
  loop.run();
  EXPECT_THAT(order, testing::ElementsAre(0, 1, 2));
}

TEST(Loop, CallRunsExactlyOnceWhetherOrNotTheLoopIsStopping) {
  for (int round = 0; round < 100; ++round) {
    LoopThread thread("stopping");
    int calls = 0;
    thread.loop().call([&] { ++calls; });
    thread.loop().stop();
    thread.loop().call([&] { ++calls; });
    thread.stop();
    EXPECT_EQ(calls, 2);
  }
}

TEST(Loop, ATimerThatIsDueButCancelledDoesNotRun) {
  Loop loop;
  Timer first(loop);
  Timer replaced(loop);
  auto destroyed = std::make_unique<Timer>(loop);
  first.start(-2ms, [&] {
    destroyed.reset();
    replaced.start(1ms, [&] { loop.stop(); });
  });
  destroyed->start(-1ms, [] { FAIL(); });
  replaced.start(-1ms, [] { FAIL(); });
  loop.run();
  EXPECT_FALSE(replaced.is_running());
}

TEST(Loop, HandsOnSignals) {
  Loop loop;
  std::vector<int> heard;
  loop.on_signals([&](int number) {
    heard.push_back(number);
    if (number == SIGHUP) {
      std::raise(SIGTERM);
    } else {
      loop.stop();
    }
  });
  std::raise(SIGHUP);
  loop.run();
  EXPECT_THAT(heard, testing::ElementsAre(SIGHUP, SIGTERM));
}

TEST(Loop, LagGrowsWhileItIsBlockedAndFallsAfterwards) {
  LoopThread thread("lagging");
  Loop& loop = thread.loop();
  loop.call([&] { EXPECT_TRUE(eventually([&] { return loop.lag() > 50ms; })); });
  EXPECT_TRUE(eventually([&] { return loop.lag() < 20ms; }));
}

}  // namespace
}  // namespace waymark::net
