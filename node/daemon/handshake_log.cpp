#include "node/daemon/handshake_log.hpp"

#include <mutex>
#include <utility>

#include "node/process/log.hpp"

namespace waymark::daemon {
namespace {

void log_handshake(const net::RefusedHandshake& handshake) {
  using Kind = net::RefusedHandshake::Kind;
  static std::mutex mutex;
  static HandshakeQuota quota;
  std::unique_lock lock(mutex);
  const auto left_out = quota.admit(handshake, net::Clock::now());
  lock.unlock();
  if (left_out) {
    log::warning(handshake.kind == Kind::kAnonymous ? "client certificate not trusted"
                                                    : "TLS handshake refused",
                 {{handshake.kind == Kind::kAsClient ? "server" : "client", handshake.other},
                  {"reason", handshake.reason},
                  {"certificate", handshake.certificate},
                  {"not_logged", *left_out}});
  }
}

}  // namespace

std::optional<std::size_t> HandshakeQuota::admit(const net::RefusedHandshake& handshake,
                                                 net::Clock::time_point now) {
  if (now >= period_end_) {
    period_end_ = now + kPeriod;
    logged_.clear();
  }
  PartiesByReason& reasons = logged_[handshake.kind];
  if (reasons.size() < kReasonsOfAKind || reasons.contains(handshake.reason)) {
    std::set<std::string>& parties = reasons[std::string(handshake.reason)];
    if (parties.size() < kPartiesForAReason &&
        parties.insert(std::string(handshake.other).append(handshake.certificate)).second) {
      return std::exchange(left_out_, 0);
    }
  }
  ++left_out_;
  return std::nullopt;
}

void log_refused_handshakes() {
  net::on_refused_handshake(log_handshake);
}

}  // namespace waymark::daemon
