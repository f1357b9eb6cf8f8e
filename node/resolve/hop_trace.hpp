#pragma once

#include <string>
#include <vector>

#include "node/resolve/resolver.hpp"

namespace waymark::resolve {

/// Collects the hops of a traced recursion.
class HopTrace {
 public:
  explicit HopTrace(const Network& network) : network_(network), began_(network.steady_now()) {}

  /// Returns the hop's number, for `end`.
  std::size_t begin(const ServerName& server, std::string url = {}) {
    hops_.push_back({.server = server, .url = std::move(url), .start = elapsed()});
    return hops_.size() - 1;
  }

  /// Only the first result counts.
  void end(std::size_t number, std::string result) {
    Hop& hop = hops_[number];
    if (hop.result.empty()) {
      hop.duration = elapsed() - hop.start;
      hop.result = std::move(result);
    }
  }

  /// Ends the hops that are still under way.
  std::vector<Hop> finish() {
    for (std::size_t number = 0; number < hops_.size(); ++number) {
      end(number, "no answer yet");
    }
    return hops_;
  }

 private:
  std::chrono::microseconds elapsed() const {
    return std::chrono::duration_cast<std::chrono::microseconds>(network_.steady_now() - began_);
  }

  const Network& network_;
  net::Clock::time_point began_;
  std::vector<Hop> hops_;
};

}  // namespace waymark::resolve
