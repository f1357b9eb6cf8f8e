#include "node/daemon/refusal_queue.hpp"

#include <algorithm>
#include <tuple>

#include "coverage/base/readable.hpp"

namespace waymark::daemon {

bool RefusalQueue::add(store::Event refusal) {
  const auto is_unknown = [](const store::Event& event) {
    return event.actor.who == store::kUnknownCaller;
  };
  const auto essence = [](const store::Event& event) {
    return std::tie(event.actor.who, event.actor.credential, event.subject, event.detail);
  };
  const auto is_same = [&](const Waiting& one) { return essence(one.event) == essence(refusal); };
  const auto is_of_its_kind = [&](const Waiting& one) {
    return is_unknown(one.event) == is_unknown(refusal);
  };
  refusal.action = "refused";

  const std::lock_guard lock(mutex_);
  const bool is_first = waiting_.empty();
  if (std::ranges::none_of(waiting_, is_same) &&
      std::ranges::count_if(waiting_, is_of_its_kind) >= std::ptrdiff_t{kMostWaiting}) {
    refusal = {.when = refusal.when,
               .actor = {std::string(is_unknown(refusal) ? store::kUnknownCaller : "several")},
               .action = refusal.action,
               .detail = "other refusals, too many to list"};
  }
  const auto same = std::ranges::find_if(waiting_, is_same);
  ++(same != waiting_.end() ? *same : waiting_.emplace_back(Waiting{std::move(refusal)})).count;
  return is_first;
}

net::Clock::duration RefusalQueue::delay(Time now) const {
  const std::lock_guard lock(mutex_);
  return std::max(paid_until_, now + (kBurst - 1) * kPace) - (now + (kBurst - 1) * kPace);
}

std::vector<store::Event> RefusalQueue::take(Time now) {
  const std::lock_guard lock(mutex_);
  paid_until_ = std::max(paid_until_, now) + kPace;
  std::vector<store::Event> events;
  for (auto& [event, count] : waiting_) {
    event.detail += count > 1 ? fmt::format(" ({} times)", grouped(count)) : "";
    events.push_back(std::move(event));
  }
  waiting_.clear();
  return events;
}

}  // namespace waymark::daemon
