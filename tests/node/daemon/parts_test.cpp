#include <gmock/gmock.h>

#include <future>

#include "node/daemon/free_memory.hpp"
#include "node/daemon/heavy_queue.hpp"
#include "node/daemon/sync_root.hpp"
#include "node/process/log.hpp"

namespace waymark::daemon {
namespace {

using Priority = HeavyQueue::Priority;
using namespace std::string_literals;

TEST(Log, NoValueCanForgeALineOrAField) {
  const auto line = [](log::Format format) {
    return log::format_line(format, Timestamp(), {{"event", "ready"}},
                            {{"peer", "a\nlevel=\"x\x1b\u2028\xff"}, {"none", ""}, {"count", 3}});
  };
  EXPECT_EQ(
      line(log::Format::kText),
      R"(1970-01-01T00:00:00.000000Z event=ready peer="a\nlevel=\"x\u001b\u2028\ufffd" none="")"
      " count=3");
  EXPECT_EQ(line(log::Format::kJson),
            R"({"time":"1970-01-01T00:00:00.000000Z","event":"ready",)"
            R"("peer":"a\nlevel=\"x\u001b\u2028\ufffd","none":"","count":3})");
}

TEST(SyncRoot, IsSeenBehindAnyPrologueAndOnlyAtTheRoot) {
  EXPECT_TRUE(has_sync_root("<pushMappings/>"));
  EXPECT_TRUE(
      has_sync_root("\xEF\xBB\xBF<?xml version='1.0'?><!-- <a> --><s:getMappingsRequest\n>"));
  std::string wide = "\xFF\xFE";
  for (const char c : "<pushMappings>"s) {
    wide += {c, '\0'};
  }
  EXPECT_TRUE(has_sync_root(wide));
  for (const char* body : {"", "<", "<!-- <pushMappings>", "<findService><pushMappings/>"}) {
    EXPECT_FALSE(has_sync_root(body)) << body;
  }
}

TEST(HeavyQueue, CallsGoFirstAndAreTurnedAwayLast) {
  HeavyQueue queue;
  std::promise<void> busy;
  std::promise<void> release;
  std::promise<void> finished;
  std::string order;
  ASSERT_TRUE(queue.submit(Priority::kOther, 1, 4, [&] {
    busy.set_value();
    release.get_future().wait();
  }));
  busy.get_future().wait();

  EXPECT_TRUE(queue.submit(Priority::kOther, 2, 4, [&] {
    order += 'o';
    finished.set_value();
  }));
  EXPECT_FALSE(queue.submit(Priority::kOther, 1, 4, [&] { order += '!'; }));
  EXPECT_TRUE(queue.submit(Priority::kCall, 1, 4, [&] { order += '1'; }));
  EXPECT_TRUE(queue.submit(Priority::kCall, 1, 4, [&] { order += '2'; }));
  EXPECT_FALSE(queue.submit(Priority::kCall, 1, 4, [&] { order += '!'; }));
  release.set_value();
  finished.get_future().wait();
  EXPECT_EQ(order, "12o");
}

TEST(Busyness, LastsUntilTenSecondsHavePassedUnderAThousandRequests) {
  Busyness busyness;
  std::uint64_t requests = 0;
  EXPECT_FALSE(busyness.update(requests += 999));
  EXPECT_TRUE(busyness.update(requests += 1000));
  for (int second = 1; second < 10; ++second) {
    EXPECT_TRUE(busyness.update(requests += 999));
  }
  EXPECT_FALSE(busyness.update(requests + 999));
}

}  // namespace
}  // namespace waymark::daemon
