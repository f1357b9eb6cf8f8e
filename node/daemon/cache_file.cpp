#include "node/daemon/cache_file.hpp"

#include <fstream>

#include "node/net/wall_time.hpp"
#include "node/process/log.hpp"
#include "node/process/system.hpp"
#include "node/process/text_file.hpp"
#include "node/resolve/saved_cache.hpp"

namespace waymark::daemon {
namespace {

/// A kill may lose a minute, and the saving itself needs some of that.
constexpr std::chrono::seconds kBetweenSaves{30};

bool differ(const resolve::Cache::Statistics& a, const resolve::Cache::Statistics& b) {
  return a.entries != b.entries || a.insertions != b.insertions ||
         a.contradictions != b.contradictions || a.flushes != b.flushes;
}

}  // namespace

CacheFile::CacheFile(resolve::Cache& cache, std::filesystem::path file)
    : cache_(cache), file_(std::move(file)) {
  load();
  saved_ = cache_.statistics();
  thread_.loop().post([this] {
    process::lower_thread_priority(process::kBehindChanges);
    timer_.emplace(thread_.loop());
    watch();
  });
}

CacheFile::~CacheFile() {
  thread_.stop();
  save_if_changed();
}

std::string CacheFile::error() const {
  const std::lock_guard lock(mutex_);
  return error_;
}

void CacheFile::load() {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file_, ignored)) {
    return;
  }
  Result<> loaded;
  try {
    std::ifstream in(file_, std::ios::binary);
    loaded = in ? resolve::load_cache(in, cache_, net::wall_time())
                : fail("{}", process::last_system_error());
  } catch (const std::exception& thrown) {
    loaded = fail("{}", thrown.what());
  }
  const std::size_t entries = cache_.statistics().entries;
  if (loaded) {
    log::info("cache loaded", {{"entries", entries}});
  } else {
    log::warning(
        "the saved cache is damaged; going on with what could be read",
        {{"file", file_.string()}, {"error", loaded.error().message}, {"entries", entries}});
  }
}

/// A flush is saved at once, or a kill would bring back what the operator has thrown out.
void CacheFile::watch() {
  const std::uint64_t flushes = cache_.statistics().flushes;
  if (std::exchange(flushes_seen_, flushes) != flushes ||
      net::Clock::now() >= tried_ + kBetweenSaves) {
    save_if_changed();
  }
  timer_->start(std::chrono::seconds(1), [this] { watch(); });
}

void CacheFile::save_if_changed() {
  tried_ = net::Clock::now();
  const resolve::Cache::Statistics now = cache_.statistics();
  if (!differ(now, saved_)) {
    return;
  }
  Result<> written;
  try {
    written = process::replace_file(
        file_, [&](std::ostream& out) { resolve::save_cache(cache_.entries(), out); });
  } catch (const std::exception& thrown) {
    written = fail("{}", thrown.what());
  }
  saved_ = written ? now : saved_;
  const std::string why = written ? "" : written.error().message;
  const std::lock_guard lock(mutex_);
  if (std::exchange(error_, why) != why && !written) {
    log::warning("cannot save the cache", {{"error", why}});
  }
}

}  // namespace waymark::daemon
