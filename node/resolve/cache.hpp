#pragma once

#include <cstdint>
#include <memory>

namespace waymark::resolve {

/// Other servers' call-routing mappings, by boundary. One serves all threads, and outlives every
/// Resolver.
class Cache {
 public:
  struct Statistics {
    std::size_t entries = 0;
    std::size_t bytes = 0;
    std::size_t capacity_bytes = 0;
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
    std::uint64_t insertions = 0;
    std::uint64_t evictions = 0;       // to make room
    std::uint64_t contradictions = 0;  // entries that a newer answer proved wrong
  };

  /// A capacity of 0 caches nothing.
  explicit Cache(std::size_t capacity_bytes);
  ~Cache();

  /// Any thread may call these.
  Statistics statistics() const;
  void set_capacity(std::size_t bytes);
  /// Returns how many entries there were.
  std::size_t flush();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::resolve
