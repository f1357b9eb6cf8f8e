#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "node/net/dns_channel.hpp"

namespace waymark::net {

/// Answers by key, for their TTL; and who is waiting for those that are being looked up.
template <typename T>
class DnsCache {
 public:
  using Records = Result<std::vector<T>>;

  explicit DnsCache(Loop& loop) : loop_(loop) {}

  /// Gives `done` an answer that needed no lookup.
  Pending give(Records records, Callback<Records> done) {
    const auto waiter = std::make_shared<Waiter>(std::move(done));
    deliver(waiter, std::move(records));
    return Pending(waiter);
  }

  /// Gives `done` the answer for `key`. If none is fresh or on its way it calls `look_up`, which
  /// must lead to `store`.
  template <typename LookUp>
  Pending find(const std::string& key, Callback<Records> done, LookUp look_up) {
    const auto now = Clock::now();
    if (!entries_.contains(key) && !make_room(now)) {
      return give(fail("too many DNS lookups are under way"), std::move(done));
    }
    Entry& entry = entries_[key];
    if (now < entry.fresh_until || (entry.is_overdue && entry.is_usable(now))) {
      return give(entry.records, std::move(done));
    }
    const auto waiter = std::make_shared<Waiter>(std::move(done));
    if (entry.waiters.size() == entry.waiters.capacity()) {
      std::erase_if(entry.waiters, [](const auto& other) { return !other->done; });
    }
    entry.waiters.push_back(waiter);
    if (!entry.lookup) {
      entry.lookup.emplace(loop_);
      if (entry.is_usable(now)) {
        entry.lookup->start(kPatience, [this, &entry] {
          entry.is_overdue = true;
          release(entry);
        });
      }
      look_up();
    }
    return Pending(waiter);
  }

  void store(const std::string& key, DnsAnswer<T> answer) {
    const auto now = Clock::now();
    Entry& entry = entries_[key];
    entry.lookup.reset();
    entry.is_overdue = false;
    if (answer.is_outage) {
      entry.fresh_until = now + kRetryAfter;
    } else {
      entry.fresh_until = now + std::min(answer.ttl, answer.records ? kDay : kLongestNegative);
    }
    if (!answer.is_outage || !entry.is_usable(now)) {
      entry.records = std::move(answer.records);
      entry.usable_until = entry.fresh_until + kDay;
    }
    release(entry);
  }

  /// Forgets everything, and fails those who wait.
  void clear(const Error& cause) {
    for (auto& [key, entry] : entries_) {
      entry.records = tl::unexpected(cause);
      release(entry);
    }
    entries_.clear();
  }

 private:
  static constexpr std::size_t kMostEntries = 8192;
  static constexpr std::chrono::seconds kDay = std::chrono::hours(24);
  static constexpr std::chrono::seconds kLongestNegative = std::chrono::minutes(5);
  static constexpr std::chrono::seconds kRetryAfter{1};
  /// How long callers wait for DNS while an expired answer could serve (RFC 8767 §5).
  static constexpr std::chrono::milliseconds kPatience{200};

  struct Waiter final : Pending::Operation {
    explicit Waiter(Callback<Records> callback) : done(std::move(callback)) {}
    void cancel() override { done = {}; }
    Callback<Records> done;
  };

  struct Entry {
    bool is_usable(Clock::time_point now) const { return records && now < usable_until; }

    Records records = tl::unexpected(Error{});
    Clock::time_point fresh_until;
    Clock::time_point usable_until;
    std::optional<Timer> lookup;  ///< Present while one is under way.
    bool is_overdue = false;      ///< That lookup has outlasted the callers' patience.
    std::vector<std::shared_ptr<Waiter>> waiters;
  };

  void deliver(std::shared_ptr<Waiter> waiter, Records records) {
    loop_.post([alive = std::weak_ptr(alive_), waiter = std::move(waiter),
                records = std::move(records)]() mutable {
      if (const auto done = std::move(waiter->done); done && !alive.expired()) {
        done(std::move(records));
      }
    });
  }

  void release(Entry& entry) {
    for (auto& waiter : std::exchange(entry.waiters, {})) {
      deliver(std::move(waiter), entry.records);
    }
  }

  /// Failures go first, so that a flood of bad names does not push good answers out.
  bool make_room(Clock::time_point now) {
    if (entries_.size() < kMostEntries) {
      return true;
    }
    for (const bool spare_usable : {true, false}) {
      std::erase_if(entries_, [&](const auto& item) {
        return entries_.size() > kMostEntries - kMostEntries / 8 && !item.second.lookup &&
               !(spare_usable && item.second.is_usable(now));
      });
    }
    return entries_.size() < kMostEntries;
  }

  Loop& loop_;
  std::unordered_map<std::string, Entry> entries_;
  std::shared_ptr<bool> alive_ = std::make_shared<bool>();
};

}  // namespace waymark::net
