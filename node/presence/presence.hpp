#pragma once

#include <chrono>
#include <cstdint>
#include <set>
#include <unordered_map>

#include "node/presence/watch.hpp"

namespace waymark::presence {

using Instant = std::chrono::steady_clock::time_point;
using Seconds = std::chrono::seconds;
using SubscriptionId = std::uint64_t;

/// Why a request changed nothing: a SIP status, and the cause for its sender.
struct Refusal {
  int status = 0;
  std::string cause;
};

template <typename T = void>
using Outcome = tl::expected<T, Refusal>;

inline tl::unexpected<Refusal> refuse(int status, std::string cause) {
  return tl::unexpected(Refusal{status, std::move(cause)});
}

/// Notifications a second (RFC 6446).
struct Rates {
  std::optional<double> min;
  std::optional<double> max;
};

/// A NOTIFY that is due. After one that `is_last`, the subscription is gone.
struct Notification {
  SubscriptionId subscription = 0;
  LocationPtr location;  // null where nothing is published
  Selection selection;
  Rates rates;  // as adjusted
  Instant expires;
  bool is_last = false;

  std::string body() const { return location ? write_pidf(*location, selection) : ""; }
};

/// Who is where, who watches, and what each is owed (RFC 3903, 6665, 6446). It has no sockets, and
/// is told the time. For one thread.
class Presence {
 public:
  struct Limits {
    std::size_t publications = 100'000;
    std::size_t location_bytes = 32 << 10;
    std::size_t filter_vertices = 50'000;
    std::size_t memory_bytes = 1024 << 20;  // for locations, and as much again for filters
  };

  /// A PUBLISH. No tag begins a publication, no body refreshes it, and a lifetime of 0 removes it.
  struct Publish {
    std::string target;
    std::string_view tag;  // of the publication to refresh, change or remove
    std::string_view body;
    Seconds lifetime{};
  };

  /// A SUBSCRIBE. A lifetime of 0 ends the subscription with one last notification.
  struct Subscribe {
    std::string target;     // a refresh keeps the first one
    std::string_view body;  // empty: the filters stay
    Rates rates;
    Seconds lifetime{};
  };

  /// `tag_prefix` tells this run's entity tags from those of any other.
  Presence(Limits limits, std::string tag_prefix)
      : limits_(limits), tag_prefix_(std::move(tag_prefix)) {}

  /// Returns the publication's new entity tag.
  Outcome<std::string> publish(const Publish& request, Instant now);

  /// Begins, refreshes or ends a subscription. A notification follows at once.
  Outcome<> subscribe(SubscriptionId id, const Subscribe& request, Instant now);

  /// These three do nothing for a subscription that has ended.
  void set_rates(SubscriptionId id, Rates rates, Instant now);
  void notify_again(SubscriptionId id, Instant at);
  void forget(SubscriptionId id);

  /// Does what has become due. Call it before anything else is done at `now`.
  void advance(Instant now);
  /// When `advance` next has work; `Instant::max()` if it has none.
  Instant next_deadline() const;

  /// In the order in which they are to be sent.
  std::vector<Notification> take_notifications() { return std::exchange(outbox_, {}); }

 private:
  struct Publication {
    std::string tag;
    LocationPtr location;
    Instant expires;
  };

  struct Target {
    std::vector<Publication> publications;  // the last is the newest
    std::set<SubscriptionId> watchers;

    /// The newest publication that holds a location, or else the newest. Null without any.
    LocationPtr location() const;
  };

  struct Subscription {
    std::string target;
    Filters filters;
    Watch watch;
    Rates rates;
    Instant expires;
    Instant notified;
    Instant owed = Instant::max();  // from when a notification is wanted
    Instant deadline;               // its entry in `deadlines_`
  };

  Outcome<LocationPtr> admit(std::string_view body, const Publication* replaced) const;
  void replace(const std::string& name, std::vector<Publication> publications, Instant now);
  void drop_if_idle(const std::string& name);
  void notify(SubscriptionId id, Subscription& subscription, Instant now);
  void schedule(SubscriptionId id, Subscription& subscription);

  Limits limits_;
  std::string tag_prefix_;
  std::uint64_t tags_ = 0;
  std::unordered_map<std::string, Target> targets_;
  std::unordered_map<SubscriptionId, Subscription> subscriptions_;
  std::multiset<std::pair<Instant, std::string>> expiries_;  // one for each publication
  std::set<std::pair<Instant, SubscriptionId>> deadlines_;
  std::size_t location_bytes_ = 0;
  std::size_t filter_bytes_ = 0;
  std::vector<Notification> outbox_;
};

}  // namespace waymark::presence
