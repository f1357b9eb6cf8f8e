#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "node/net/loop.hpp"
#include "node/net/refused_handshakes.hpp"

namespace waymark::daemon {

/// Picks the refused handshakes that are worth a line. In each minute, those are the first of each
/// party for each reason, and only a few for one reason: so a flood neither fills the log nor hides
/// a peer that fails for another. For one thread at a time.
class HandshakeQuota {
 public:
  static constexpr std::chrono::minutes kPeriod{1};
  static constexpr std::size_t kPartiesForAReason = 4;
  static constexpr std::size_t kReasonsOfAKind = 8;

  /// Nothing if it is not to be logged; else how many were not since the last that was.
  std::optional<std::size_t> admit(const net::RefusedHandshake& handshake,
                                   net::Clock::time_point now);

 private:
  using PartiesByReason = std::map<std::string, std::set<std::string>, std::less<>>;

  std::map<net::RefusedHandshake::Kind, PartiesByReason> logged_;
  net::Clock::time_point period_end_;
  std::size_t left_out_ = 0;
};

/// Logs them from now on, as server and as client.
void log_refused_handshakes();

}  // namespace waymark::daemon
