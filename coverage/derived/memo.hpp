#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "coverage/base/result.hpp"

namespace waymark::derived {

/// Set from any thread to make a step fail soon. What it had finished is kept for the next call.
using Cancelled = std::atomic<bool>;

inline tl::unexpected<Error> cancellation() {
  return fail("cancelled");
}

inline constexpr std::uint64_t kRunsKeptUnfinished = 16;

/// The results of slow work, each kept for as long as every run of a step asks for it.
template <typename Value>
class Memo {
 public:
  /// What `compute` gives, unless `key`, which must name all that it depends on, is known.
  template <typename Compute>
  Result<Value> recall(const std::string& key, Compute compute) {
    auto entry = entries_.find(key);
    if (entry == entries_.end()) {
      Result<Value> value = compute();
      if (!value) {
        return value;
      }
      entry = entries_.emplace(key, Entry{std::move(*value)}).first;
    }
    entry->second.run = run_;
    return entry->second.value;
  }

  const Value* peek(const std::string& key) const {
    const auto entry = entries_.find(key);
    return entry == entries_.end() ? nullptr : &entry->second.value;
  }

  /// Drops what the run did not ask for. One that broke off had no chance to ask for everything.
  void end_run(bool finished) {
    const std::uint64_t grace = finished ? 0 : kRunsKeptUnfinished;
    std::erase_if(entries_, [&](const auto& entry) { return entry.second.run + grace < run_; });
    ++run_;
  }

 private:
  struct Entry {
    Value value;
    std::uint64_t run = 0;
  };

  std::unordered_map<std::string, Entry> entries_;
  std::uint64_t run_ = 0;
};

/// The results of slow work, each kept for as long as anyone holds it. It suits the parts of a
/// result that is itself remembered, which no run asks for while that result stands.
template <typename Value>
class SharedMemo {
 public:
  using Ptr = std::shared_ptr<const Value>;

  /// What `compute` gives, unless `key` is known. `compute` may throw.
  template <typename Compute>
  Ptr recall(const std::string& key, Compute compute) {
    Ptr value = entries_[key].lock();
    if (!value) {
      value = std::make_shared<const Value>(compute());
      entries_[key] = value;
      unfinished_.push_back(value);
    }
    return value;
  }

  /// The work of runs that broke off is held for the next few.
  void end_run(bool finished) {
    if (finished || ++broken_runs_ == kRunsKeptUnfinished) {
      broken_runs_ = 0;
      unfinished_.clear();
      std::erase_if(entries_, [](const auto& entry) { return entry.second.expired(); });
    }
  }

 private:
  std::unordered_map<std::string, std::weak_ptr<const Value>> entries_;
  std::vector<Ptr> unfinished_;
  std::uint64_t broken_runs_ = 0;
};

}  // namespace waymark::derived
