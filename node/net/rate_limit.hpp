#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

#include "node/net/loop.hpp"
#include "node/net/url.hpp"

namespace waymark::net {

/// Admits so many requests a second from each address, and a second's worth at once. All threads
/// share one, without a lock.
///
/// It takes 1 MiB however many addresses there are. When that is full it forgets those that have
/// asked least, so an address is never charged for another's requests.
class RateLimit {
 public:
  explicit RateLimit(std::size_t per_second);

  /// A request that is refused is not charged.
  bool admits(const Address& from, Clock::time_point now);

 private:
  struct Slot {
    std::atomic<std::uint64_t> address = 0;  ///< A hash.
    std::atomic<std::int64_t> paid_until = 0;
  };
  struct alignas(64) Row {
    std::array<Slot, 4> slots;
  };

  Slot& slot_of(const Address& address);

  std::int64_t cost_;  ///< Of one request, in nanoseconds.
  std::int64_t burst_;
  std::uint64_t seed_;  ///< So that nobody can choose addresses that share a row.
  std::vector<Row> rows_;
};

}  // namespace waymark::net
