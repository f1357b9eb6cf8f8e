#pragma once

#include <deque>
#include <unordered_map>

#include "node/notifier/request.hpp"

namespace waymark::notifier {

struct SipReply {
  int status = 200;
  std::string headers;  // whole lines
  std::string tag;      // for To, where the reply begins a dialog
};

/// The replies that a retransmitted request must get again (RFC 3261 §17.2.2).
///
/// Sofia-SIP's own server transactions keep both messages, over 10 kB, and version 1.12.11 drops
/// them early when a request arrives while its timer is resending NOTIFYs.
class Replies {
 public:
  /// Null for a request that is new.
  const SipReply* find(const Request& request);
  void keep(const Request& request, SipReply reply);

 private:
  std::unordered_map<std::string, SipReply> replies_;
  std::deque<std::pair<presence::Instant, std::string>> expiries_;
};

}  // namespace waymark::notifier
