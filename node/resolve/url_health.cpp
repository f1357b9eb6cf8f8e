#include "node/resolve/url_health.hpp"

#include <functional>

namespace waymark::resolve {
namespace {

net::Clock::rep ticks(net::Clock::time_point time) {
  return time.time_since_epoch().count();
}

}  // namespace

std::size_t UrlHealth::slot_of(const net::Url& url) {
  const std::hash<std::string> hash;
  return (hash(url.endpoint.host) * 31 + hash(url.target) + url.endpoint.port) % kSlots;
}

bool UrlHealth::is_suspect(const net::Url& url) const {
  return next_probe_[slot_of(url)] != 0;
}

void UrlHealth::suspect(const net::Url& url, net::Clock::time_point now) {
  next_probe_[slot_of(url)] = ticks(now + kProbeInterval);
}

void UrlHealth::trust(const net::Url& url) {
  if (is_suspect(url)) {
    next_probe_[slot_of(url)] = 0;
  }
}

bool UrlHealth::claim_probe(const net::Url& url, net::Clock::time_point now) {
  auto& slot = next_probe_[slot_of(url)];
  net::Clock::rep due = slot;
  return due != 0 && due <= ticks(now) &&
         slot.compare_exchange_strong(due, ticks(now + kProbeInterval));
}

}  // namespace waymark::resolve
