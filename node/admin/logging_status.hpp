#pragma once

#include <cstdint>
#include <string>

namespace waymark::admin {

/// How a logging service is taking our events. The counts run from when it was configured.
struct LoggingStatus {
  std::string url;
  std::uint64_t stored = 0;
  std::uint64_t doubted = 0;  // of those, with a status other than 201
  std::uint64_t failed_tries = 0;
  std::uint64_t lost_for_room = 0;
  std::uint64_t lost_as_refused = 0;
  std::size_t waiting_bytes = 0;  // in the queue, or out of it and not yet stored
  std::size_t queue_bytes = 0;

  /// Each is the end of a sentence, and is empty while all is well.
  std::string failure;  // why it takes no events now
  std::string doubt;    // what it said against the last that it stored
  std::string loss;     // why events were lost in the last moments
};

}  // namespace waymark::admin
