#pragma once

#include <cstddef>

namespace waymark {

/// Starts to bring memory into the CPU's cache, so that several reads wait for it only once.
inline void prefetch(const void* start, std::size_t bytes) {
  constexpr std::size_t kCacheLine = 64;
  const char* first = static_cast<const char*>(start);
  for (std::size_t at = 0; at < bytes; at += kCacheLine) {
    __builtin_prefetch(first + at);
  }
  if (bytes > 0) {
    __builtin_prefetch(first + bytes - 1);
  }
  asm volatile("");  // or GCC finds that the function does nothing, and drops its calls
}

}  // namespace waymark
