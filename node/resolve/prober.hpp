#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "node/resolve/resolver.hpp"

namespace waymark::resolve {

/// A server to probe.
struct ProbeTarget {
  ServerName name;
  std::string label;           // for the operator; it tells apart machines that share our name
  std::vector<net::Url> urls;  // none means U-NAPTR
  bool carries_calls = false;  // else only its certificate and clock matter here

  bool operator==(const ProbeTarget&) const = default;
};

/// What is known of a server, once its first probe has ended.
struct ServerHealth {
  ProbeTarget target;
  std::string failure;  // empty if one of its URLs answers and no call has lately failed there
  bool has_no_url = false;
  Timestamp failing_since;
  std::optional<Timestamp> last_success;

  // The worst among its URLs, as of their last reply.
  std::optional<net::CertificateEnd> certificate;
  Duration clock_ahead{0};
};

/// Asks each server `listServices` once an interval, at all its URLs, so that an outage shows
/// before a call meets it. Any LoST reply but `internalError` is a success. For the thread of
/// `network`.
///
/// A server at which a call fails is probed too, and counts as failing for an interval at least.
class Prober {
 public:
  /// The references outlive it.
  Prober(Network& network, FailedCalls& failed_calls)
      : network_(network), failed_calls_(failed_calls) {}

  /// Keeps what it knows of the targets that stay. Labels are unique. New `settings` make
  /// every probe due.
  void configure(std::vector<ProbeTarget> targets, std::shared_ptr<const ResolveSettings> settings,
                 Duration interval);

  /// Starts the probes that are due. Call it several times an interval.
  void step();

  /// By label.
  std::vector<ServerHealth> servers() const;

 private:
  struct Round {
    std::vector<net::Pending> pending;
    std::size_t unanswered = 0;
    bool has_success = false;
    std::string failures;
    std::optional<net::CertificateEnd> certificate;
    Duration clock_ahead{0};
  };

  struct Watched {
    ServerHealth health;
    bool is_configured = false;  // else it is known only from a call that failed
    bool is_known = false;
    net::Clock::time_point due;
    Duration retry{0};
    std::optional<net::Clock::time_point> call_failed_at;
    std::optional<Round> round;
  };

  void take_failed_calls();
  void begin(Watched& watched);
  void ask(Watched& watched, const std::vector<net::Url>& urls);
  void take_reply(Watched& watched, const net::Outcome& outcome, Timestamp sent);
  void conclude(Watched& watched);
  void set_failure(Watched& watched, std::string failure);

  Network& network_;
  FailedCalls& failed_calls_;
  std::shared_ptr<const ResolveSettings> settings_;
  Duration interval_{0};
  std::map<std::string, Watched> watched_;  // by label
};

}  // namespace waymark::resolve
