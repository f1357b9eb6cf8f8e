#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <string>

#include "node/net/loop.hpp"
#include "node/resolve/cache.hpp"

namespace waymark::daemon {

/// Keeps the cache in a file, from a thread of its own. The file is replaced whole, so a kill
/// leaves the last one. Nothing that is wrong with it, or with the disk, stops the node.
class CacheFile {
 public:
  /// Returns once `cache`, which outlives this, has what the file held.
  CacheFile(resolve::Cache& cache, std::filesystem::path file);

  /// Saves what has changed.
  ~CacheFile();
  CacheFile(const CacheFile&) = delete;
  CacheFile& operator=(const CacheFile&) = delete;

  /// Why the last save failed; empty if it did not. Any thread.
  std::string error() const;

 private:
  void load();
  void watch();
  void save_if_changed();

  resolve::Cache& cache_;
  std::filesystem::path file_;
  resolve::Cache::Statistics saved_;  // as of the file
  std::uint64_t flushes_seen_ = 0;
  net::Clock::time_point tried_ = net::Clock::now();

  mutable std::mutex mutex_;
  std::string error_;

  net::LoopThread thread_{"cache-file"};
  std::optional<net::Timer> timer_;
};

}  // namespace waymark::daemon
