#include "node/events/queue.hpp"

#include <gtest/gtest.h>

#include <deque>
#include <random>
#include <thread>

#include "node/events/recorder.hpp"

namespace waymark::events {
namespace {

TEST(EventQueue, GivesBackWhatAPlainListWouldAndCountsTheRest) {
  const auto queue = Queue::make(1024);
  std::mt19937 random(1);
  const auto some_text = [&] {
    std::string text(random() % 2 == 0 ? random() % 3 : random() % 600, '\0');
    for (char& c : text) {
      c = static_cast<char>(random());
    }
    return text;
  };
  std::deque<std::pair<std::string, std::string>> expected;
  std::string buffer;
  std::size_t dropped = 0;
  for (int step = 0; step < 5000; ++step) {
    if (random() % 2 == 0) {
      const std::pair texts(some_text(), some_text());
      const bool fits = queue->has_room(texts.first.size() + texts.second.size());
      queue->push({.query = texts.first, .reply = texts.second});
      ASSERT_EQ(queue->take_dropped(), fits ? 0U : 1U);
      ASSERT_LE(queue->used(), queue->capacity());
      dropped += fits ? 0 : 1;
      expected.insert(expected.end(), fits ? 1 : 0, texts);
    } else if (const auto exchange = queue->pop(buffer)) {
      ASSERT_FALSE(expected.empty());
      ASSERT_EQ(exchange->query, expected.front().first);
      ASSERT_EQ(exchange->reply, expected.front().second);
      expected.pop_front();
    } else {
      ASSERT_TRUE(expected.empty());
      ASSERT_EQ(queue->used(), 0U);
    }
  }
  EXPECT_GT(dropped, 100U);
  EXPECT_LT(dropped, 2000U);
}

TEST(EventQueue, KeepsTheExchangesOfSeveralThreadsWholeAndInOrder) {
  constexpr std::uint64_t kThreads = 3;
  constexpr std::uint64_t kEach = 20'000;
  const auto text_for = [](std::uint64_t number) {
    return std::string(number % 97, static_cast<char>('a' + number % 26));
  };
  const auto queue = Queue::make(64 << 10);
  std::vector<std::jthread> threads;
  for (std::uint64_t series = 0; series < kThreads; ++series) {
    threads.emplace_back([&, series] {
      for (std::uint64_t number = 1; number <= kEach; ++number) {
        queue->push({{series, number}, text_for(number), text_for(number + series)});
        if (!queue->has_room(200)) {
          std::this_thread::yield();
        }
      }
    });
  }
  std::array<std::uint64_t, kThreads> last{};
  std::string buffer;
  for (std::uint64_t seen = 0; seen < kThreads * kEach; seen += queue->take_dropped()) {
    const auto exchange = queue->pop(buffer);
    if (!exchange) {
      std::this_thread::yield();
      continue;
    }
    const Exchange::Facts& facts = exchange->facts;
    ASSERT_LT(std::exchange(last.at(facts.series), facts.number), facts.number);
    ASSERT_EQ(exchange->query, text_for(facts.number));
    ASSERT_EQ(exchange->reply, text_for(facts.number + facts.series));
    ++seen;
  }
  EXPECT_EQ(queue->used(), 0U);
}

TEST(OpenExchange, CopiesOfQueriesThatAwaitRepliesAreBoundedByTheSizeOfAQueue) {
  const auto queue = Queue::make(1024);
  const auto recorder = std::make_shared<const Recorder>(std::vector{queue});
  std::string query(600, 'q');
  OpenExchange first(*recorder, Direction::kIncoming, query);
  OpenExchange second(*recorder, Direction::kIncoming, query);
  first.keep();
  second.keep();
  query.assign(600, 'x');
  second.end("dropped");
  first.end("reply");
  first.end("again");
  EXPECT_EQ(queue->take_dropped(), 1U);

  std::string buffer;
  EXPECT_EQ(queue->pop(buffer).value().query, std::string(600, 'q'));
  EXPECT_FALSE(queue->pop(buffer));
  OpenExchange third(*recorder, Direction::kIncoming, query);
  third.keep();
  EXPECT_EQ(queue->take_dropped(), 0U);
}

}  // namespace
}  // namespace waymark::events
