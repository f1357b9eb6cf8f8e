#include "node/net/rate_limit.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <random>

namespace waymark::net {
namespace {

constexpr std::size_t kRateRows = 16 << 10;
constexpr std::int64_t kNanosecondsInASecond = 1'000'000'000;

/// SplitMix64's finaliser, which maps no two values to one.
std::uint64_t mixed(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

}  // namespace

RateLimit::RateLimit(std::size_t per_second) : rows_(kRateRows) {
  assert(per_second > 0 && per_second <= kNanosecondsInASecond);
  cost_ = kNanosecondsInASecond / static_cast<std::int64_t>(per_second);
  burst_ = cost_ * static_cast<std::int64_t>(per_second);
  std::random_device random;
  seed_ = std::uniform_int_distribution<std::uint64_t>()(random);
}

RateLimit::Slot& RateLimit::slot_of(const Address& address) {
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(address.bytes);
  const std::uint64_t hash = mixed(mixed(halves[0] ^ seed_) ^ halves[1]);
  auto& slots = rows_[hash % kRateRows].slots;
  Slot* idlest = slots.data();
  for (Slot& slot : slots) {
    if (slot.address == hash) {
      return slot;
    }
    idlest = slot.paid_until < idlest->paid_until ? &slot : idlest;
  }
  // Threads that race here can only lose count of a request or two.
  idlest->paid_until = 0;
  idlest->address = hash;
  return *idlest;
}

// The generic cell rate algorithm: a token bucket in one number.
bool RateLimit::admits(const Address& from, Clock::time_point now) {
  const std::int64_t time = std::chrono::nanoseconds(now.time_since_epoch()).count();
  std::atomic<std::int64_t>& paid_until = slot_of(from).paid_until;
  std::int64_t before = paid_until;
  while (true) {
    const std::int64_t after = std::max(before, time) + cost_;
    if (after > time + burst_) {
      return false;
    }
    if (paid_until.compare_exchange_weak(before, after)) {
      return true;
    }
  }
}

}  // namespace waymark::net
