#include "coverage/diversions.hpp"

#include <algorithm>

#include "coverage/base/shown_time.hpp"
#include "coverage/base/text.hpp"

namespace waymark {
namespace {

bool share_scheme(std::string_view a, std::string_view b) {
  return ascii_lower(a.substr(0, a.find(':'))) == ascii_lower(b.substr(0, b.find(':')));
}

}  // namespace

std::string Diversion::summary() const {
  return fmt::format("calls for {} go to {} until {}", from, to,
                     until == kNever ? "further notice" : to_the_second(until));
}

Diversions::Diversions(std::vector<Diversion> all, Timestamp changed)
    : all_(std::move(all)), changed_(changed) {
  std::ranges::stable_sort(all_, {}, &Diversion::from);
  all_.erase(std::unique(all_.begin(), all_.end(),
                         [](const Diversion& a, const Diversion& b) { return a.from == b.from; }),
             all_.end());
}

std::vector<Diversion> Diversions::in_force(Timestamp now) const {
  std::vector<Diversion> found = all_;
  std::erase_if(found, [&](const Diversion& one) { return !one.holds(now); });
  return found;
}

const Diversion* Diversions::find(std::string_view uri, Timestamp now) const {
  const auto at = std::ranges::lower_bound(all_, uri, std::less<>(), &Diversion::from);
  return at != all_.end() && at->from == uri && at->holds(now) ? &*at : nullptr;
}

std::vector<const Diversion*> Diversions::route_of(std::string_view uri, Timestamp now) const {
  std::vector<const Diversion*> route;
  for (const Diversion* next = find(uri, now);
       next != nullptr && std::ranges::count(route, next) == 0; next = find(next->to, now)) {
    route.push_back(next);
  }
  return route;
}

std::optional<Diversions::Diverted> Diversions::apply(const Record& mapping, Timestamp now) const {
  if (std::ranges::none_of(mapping.uris, [&](const auto& uri) { return find(uri, now); })) {
    return std::nullopt;
  }
  Diverted diverted{mapping, kNever};
  std::vector<std::string> targets;
  std::vector<std::string> others;
  for (const std::string& uri : mapping.uris) {
    const std::vector<const Diversion*> route = route_of(uri, now);
    for (const Diversion* step : route) {
      diverted.until = std::min(diverted.until, step->until);
      diverted.mapping.last_updated = std::max(diverted.mapping.last_updated, step->since);
    }
    (route.empty() ? others : targets).push_back(route.empty() ? uri : route.back()->to);
  }
  // The targets come first, because many proxies take the first URI.
  targets.insert(targets.end(), others.begin(), others.end());
  std::vector<std::string>& uris = diverted.mapping.uris;
  uris.clear();
  for (const std::string& uri : targets) {
    if (std::ranges::none_of(uris, [&](const auto& kept) { return share_scheme(kept, uri); })) {
      uris.push_back(uri);
    }
  }
  return diverted;
}

}  // namespace waymark
