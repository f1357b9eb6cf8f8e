#include "node/daemon/free_memory.hpp"

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <utility>

#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

constexpr std::uint64_t kBusyRequestsASecond = 1000;
constexpr int kSecondsUntilQuiet = 10;

std::atomic<bool> is_keeping = false;

}  // namespace

bool Busyness::update(std::uint64_t requests) {
  const bool was_busy = requests - std::exchange(requests_, requests) >= kBusyRequestsASecond;
  seconds_left_ = was_busy ? kSecondsUntilQuiet : std::max(seconds_left_ - 1, 0);
  return seconds_left_ > 0;
}

void keep_free_memory(bool keep) {
  if (is_keeping.exchange(keep) != keep) {
    process::set_large_block(keep ? process::kLargestHeapBlock : process::kUsualLargeBlock);
    release_free_memory();
  }
}

void release_free_memory() {
  if (!is_keeping) {
    malloc_trim(0);
  }
}

}  // namespace waymark::daemon
