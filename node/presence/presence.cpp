#include "node/presence/presence.hpp"

#include <algorithm>
#include <cassert>

namespace waymark::presence {
namespace {

constexpr std::size_t kPublicationsPerTarget = 4;
constexpr double kHighestMinRate = 10;
constexpr double kLowestRate = 1e-6;

Instant::duration interval_of(double rate) {
  return std::chrono::ceil<Instant::duration>(std::chrono::duration<double>(1 / rate));
}

/// RFC 6446 §5.3, §6.3 and §8.
Rates adjusted(Rates rates, Instant::duration remaining) {
  const double seconds = std::max(std::chrono::duration<double>(remaining).count(), 1.0);
  if (rates.max) {
    rates.max = std::max(*rates.max, 1 / seconds);
  }
  if (rates.min) {
    rates.min = std::min(
        {std::max(*rates.min, kLowestRate), rates.max.value_or(kHighestMinRate), kHighestMinRate});
  }
  return rates;
}

std::size_t bytes_of(const Filters& filters) {
  std::size_t bytes = 0;
  for (const Filter& filter : filters) {
    bytes += filter.rules ? filter.rules->bytes : 0;
  }
  return bytes;
}

}  // namespace

LocationPtr Presence::Target::location() const {
  const auto located =
      std::find_if(publications.rbegin(), publications.rend(),
                   [](const Publication& one) { return one.location->is_known(); });
  if (located != publications.rend()) {
    return located->location;
  }
  return publications.empty() ? nullptr : publications.back().location;
}

Outcome<std::string> Presence::publish(const Publish& request, Instant now) {
  std::vector<Publication> publications;
  if (const auto target = targets_.find(request.target); target != targets_.end()) {
    publications = target->second.publications;
  }
  auto old = std::ranges::find(publications, request.tag, &Publication::tag);
  if (old == publications.end() && !request.tag.empty()) {
    return refuse(412, "no publication has that entity tag; publish afresh");
  }
  if (old == publications.end() && request.body.empty()) {
    return refuse(400, "a first PUBLISH needs a body");
  }
  Publication fresh{.tag = fmt::format("{}.{}", tag_prefix_, ++tags_),
                    .expires = now + request.lifetime};
  if (request.lifetime == Seconds(0)) {
    std::erase_if(publications, [&](const Publication& one) { return one.tag == request.tag; });
  } else if (request.body.empty()) {
    fresh.location = old->location;
    *old = fresh;
  } else {
    if (old == publications.end() && publications.size() == kPublicationsPerTarget) {
      // The oldest gives way, but plain presence goes before any location does.
      old = std::ranges::min_element(
          publications, {}, [](const Publication& one) { return one.location->is_known(); });
    }
    auto location = admit(request.body, old != publications.end() ? &*old : nullptr);
    if (!location) {
      return failure_of(location);
    }
    if (old != publications.end()) {
      publications.erase(old);
    }
    fresh.location = std::move(*location);
    publications.push_back(fresh);
  }
  replace(request.target, std::move(publications), now);
  return fresh.tag;
}

Outcome<LocationPtr> Presence::admit(std::string_view body, const Publication* replaced) const {
  if (body.size() > limits_.location_bytes) {
    return refuse(413, fmt::format("a location may have {} bytes", limits_.location_bytes));
  }
  if (replaced == nullptr && expiries_.size() >= limits_.publications) {
    return refuse(503, "the limit on publications is reached");
  }
  auto location = read_pidf(body);
  if (!location) {
    return refuse(400, location.error().message);
  }
  const std::size_t freed = replaced != nullptr ? replaced->location->bytes() : 0;
  if (location_bytes_ - freed + location->bytes() > limits_.memory_bytes) {
    return refuse(503, "the memory for locations is full");
  }
  return std::make_shared<const Location>(std::move(*location));
}

void Presence::replace(const std::string& name, std::vector<Publication> publications,
                       Instant now) {
  Target& target = targets_[name];
  const LocationPtr before = target.location();
  for (const Publication& publication : target.publications) {
    const auto expiry = expiries_.find({publication.expires, name});
    assert(expiry != expiries_.end());
    expiries_.erase(expiry);
    location_bytes_ -= publication.location->bytes();
  }
  target.publications = std::move(publications);
  assert(target.publications.size() <= kPublicationsPerTarget);
  for (const Publication& publication : target.publications) {
    expiries_.emplace(publication.expires, name);
    location_bytes_ += publication.location->bytes();
  }
  const LocationPtr after = target.location();
  if (before && after ? before->document != after->document : before != after) {
    for (const SubscriptionId id : target.watchers) {
      Subscription& subscription = subscriptions_.at(id);
      if (subscription.watch.observe(after.get())) {
        subscription.owed = std::min(subscription.owed, now);
        schedule(id, subscription);
      }
    }
  }
  drop_if_idle(name);
}

void Presence::drop_if_idle(const std::string& name) {
  const auto target = targets_.find(name);
  assert(target != targets_.end());
  if (target->second.publications.empty() && target->second.watchers.empty()) {
    targets_.erase(target);
  }
}

Outcome<> Presence::subscribe(SubscriptionId id, const Subscribe& request, Instant now) {
  auto found = subscriptions_.find(id);
  const bool is_new = found == subscriptions_.end();
  const std::string& target = is_new ? request.target : found->second.target;
  Filters filters = is_new ? Filters() : found->second.filters;
  const std::size_t other_bytes = filter_bytes_ - bytes_of(filters);
  if (!request.body.empty()) {
    auto amended = read_filters(request.body, limits_.filter_vertices).and_then([&](auto changes) {
      return amend(filters, changes, target);
    });
    if (!amended) {
      return refuse(488, amended.error().message);
    }
    filters = std::move(*amended);
  }
  if (other_bytes + bytes_of(filters) > limits_.memory_bytes) {
    return refuse(503, "the memory for filters is full");
  }
  filter_bytes_ = other_bytes + bytes_of(filters);

  const RulesPtr rules = rules_of(filters);
  if (is_new) {
    found = subscriptions_.emplace(id, Subscription{.target = target, .watch = Watch(rules)}).first;
    targets_[target].watchers.insert(id);
  }
  Subscription& subscription = found->second;
  if (subscription.watch.rules() != rules) {
    subscription.watch = Watch(rules);
  }
  subscription.filters = std::move(filters);
  subscription.expires = now + request.lifetime;
  subscription.rates = adjusted(request.rates, request.lifetime);
  notify(id, subscription, now);
  return {};
}

void Presence::set_rates(SubscriptionId id, Rates rates, Instant now) {
  if (const auto found = subscriptions_.find(id); found != subscriptions_.end()) {
    found->second.rates = adjusted(rates, found->second.expires - now);
    schedule(id, found->second);
  }
}

void Presence::notify_again(SubscriptionId id, Instant at) {
  if (const auto found = subscriptions_.find(id); found != subscriptions_.end()) {
    found->second.owed = std::min(found->second.owed, at);
    schedule(id, found->second);
  }
}

void Presence::forget(SubscriptionId id) {
  if (const auto ended = subscriptions_.extract(id)) {
    const Subscription& subscription = ended.mapped();
    deadlines_.erase({subscription.deadline, id});
    filter_bytes_ -= bytes_of(subscription.filters);
    targets_.at(subscription.target).watchers.erase(id);
    drop_if_idle(subscription.target);
  }
}

void Presence::notify(SubscriptionId id, Subscription& subscription, Instant now) {
  const LocationPtr location = targets_.at(subscription.target).location();
  const bool is_last = now >= subscription.expires;
  outbox_.push_back({.subscription = id,
                     .location = location,
                     .selection = subscription.watch.rules()->selection,
                     .rates = subscription.rates,
                     .expires = subscription.expires,
                     .is_last = is_last});
  if (is_last) {
    forget(id);
    return;
  }
  subscription.watch.notified(location.get());
  subscription.notified = now;
  subscription.owed = Instant::max();
  schedule(id, subscription);
}

void Presence::schedule(SubscriptionId id, Subscription& subscription) {
  Instant due = subscription.owed;
  if (const auto rate = subscription.rates.min) {
    due = std::min(due, subscription.notified + interval_of(*rate));
  }
  if (const auto rate = subscription.rates.max) {
    due = std::max(due, subscription.notified + interval_of(*rate));
  }
  deadlines_.erase({subscription.deadline, id});
  subscription.deadline = std::min(due, subscription.expires);
  deadlines_.emplace(subscription.deadline, id);
  assert(deadlines_.size() <= subscriptions_.size());
}

void Presence::advance(Instant now) {
  while (!expiries_.empty() && expiries_.begin()->first <= now) {
    const std::string name = expiries_.begin()->second;
    std::vector<Publication> publications = targets_.at(name).publications;
    std::erase_if(publications, [&](const Publication& one) { return one.expires <= now; });
    replace(name, std::move(publications), now);
  }
  while (!deadlines_.empty() && deadlines_.begin()->first <= now) {
    const SubscriptionId id = deadlines_.begin()->second;
    notify(id, subscriptions_.at(id), now);
  }
}

Instant Presence::next_deadline() const {
  return std::min(expiries_.empty() ? Instant::max() : expiries_.begin()->first,
                  deadlines_.empty() ? Instant::max() : deadlines_.begin()->first);
}

}  // namespace waymark::presence
