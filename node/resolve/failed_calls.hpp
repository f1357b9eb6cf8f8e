#pragma once

#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "coverage/names.hpp"

namespace waymark::resolve {

/// The servers at which calls have failed, on their way to whoever watches them. Any thread.
class FailedCalls {
 public:
  /// The latest cause for each server.
  using Causes = std::map<ServerName, std::string>;

  void note(const ServerName& server, std::string cause) {
    constexpr std::size_t kMostServers = 256;  // redirects can name any number
    const std::lock_guard lock(mutex_);
    if (causes_.size() < kMostServers) {
      causes_[server] = std::move(cause);
    }
  }

  /// Those since the last call.
  Causes take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(causes_, {});
  }

 private:
  std::mutex mutex_;
  Causes causes_;
};

}  // namespace waymark::resolve
