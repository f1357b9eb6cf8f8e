#pragma once

#include <memory>

#include "node/net/wall_time.hpp"
#include "node/process/log.hpp"
#include "store/store.hpp"

namespace waymark::daemon {

/// A store that keeps count of its failed writes, for the operator.
class WatchedStore final : public store::Store {
 public:
  explicit WatchedStore(std::unique_ptr<store::Store> store) : store_(std::move(store)) {}

  std::uint64_t errors() const { return errors_; }

  /// Empty if the last write succeeded.
  const std::string& last_error() const { return last_error_; }

  /// When the first of the latest run of writes that failed was tried.
  Timestamp failing_since() const { return failing_since_; }

  Result<> write(store::Batch batch) override {
    Result<> written = store_->write(std::move(batch));
    if (!written) {
      ++errors_;
      failing_since_ = last_error_.empty() ? net::wall_time() : failing_since_;
      log::error("store write failed", {{"error", written.error().message}});
    }
    last_error_ = written ? "" : written.error().message;
    return written;
  }

  Result<std::optional<std::string>> get(std::string_view key) override { return store_->get(key); }

  Result<> scan(std::string_view prefix, const Visit& visit) override {
    return store_->scan(prefix, visit);
  }

  Result<> backup(const std::filesystem::path& folder) override { return store_->backup(folder); }

 private:
  std::unique_ptr<store::Store> store_;
  std::uint64_t errors_ = 0;
  std::string last_error_;
  Timestamp failing_since_;
};

}  // namespace waymark::daemon
