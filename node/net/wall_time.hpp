#pragma once

#include <chrono>

#include "coverage/base/time.hpp"

namespace waymark::net {

inline Timestamp wall_time() {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

}  // namespace waymark::net
