#include "node/net/rate_limit.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <cstring>
#include <thread>

namespace waymark::net {
namespace {

Address numbered_address(std::uint32_t number) {
  Address address = Address::parse("2001:db8::").value();
  std::memcpy(&address.bytes[12], &number, sizeof number);
  return address;
}

TEST(RateLimit, AdmitsASecondsWorthAtOnceAndThenItsRate) {
  RateLimit limit(7);
  const Clock::time_point start = Clock::now();
  int admitted = 0;
  for (int step = 0; step <= 10'000; ++step) {
    admitted += limit.admits(numbered_address(1), start + std::chrono::milliseconds(step)) ? 1 : 0;
  }
  EXPECT_EQ(admitted, 7 + 70);
}

TEST(RateLimit, AMillionOtherAddressesAreAllAdmittedAndDoNotFreeTheOneOverItsLimit) {
  RateLimit limit(3);
  const Clock::time_point now = Clock::now();
  while (limit.admits(numbered_address(0), now)) {
  }
  for (std::uint32_t number = 1; number <= 1'000'000; ++number) {
    ASSERT_TRUE(limit.admits(numbered_address(number), now)) << number;
  }
  EXPECT_FALSE(limit.admits(numbered_address(0), now));
}

TEST(RateLimit, ThreadsShareOneAllowance) {
  RateLimit limit(50'000);
  const Clock::time_point now = Clock::now();
  std::atomic<int> admitted = limit.admits(numbered_address(1), now) ? 1 : 0;
  const auto ask = [&] {
    for (int i = 0; i < 40'000; ++i) {
      admitted += limit.admits(numbered_address(1), now) ? 1 : 0;
    }
  };
  std::thread other(ask);
  ask();
  other.join();
  EXPECT_EQ(admitted, 50'000);
}

}  // namespace
}  // namespace waymark::net
