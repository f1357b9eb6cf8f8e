#pragma once

#include <cstdint>

/// When freed memory goes back to the system. Giving it back, and faulting it in again for the next
/// change, stalls every thread of the process for moments, so a busy node keeps it.
namespace waymark::daemon {

/// Whether a node counts as busy.
class Busyness {
 public:
  /// Called each second with the requests answered so far.
  bool update(std::uint64_t requests);

 private:
  std::uint64_t requests_ = 0;
  int seconds_left_ = 0;
};

/// Starts or ends keeping. Ending it gives back what was kept.
void keep_free_memory(bool keep);

/// Gives back freed memory, unless it is being kept. It takes milliseconds.
void release_free_memory();

}  // namespace waymark::daemon
