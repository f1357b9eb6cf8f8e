#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/result.hpp"
#include "node/net/loop.hpp"
#include "node/net/url.hpp"

namespace waymark::net {

struct DnsSettings {
  /// IP addresses with ports. Absent: the system's. Empty: never ask DNS; `localhost` and IP
  /// addresses still work.
  std::optional<std::vector<Endpoint>> servers;
  bool operator==(const DnsSettings&) const = default;
};

/// Asynchronous DNS for one loop. Answers are cached by TTL, failures briefly; lookups of one name
/// share a query; the last good answer serves for up to a day while DNS is failing.
/// A callback never runs inline, after its Pending is gone, or after the Dns is destroyed.
class Dns {
 public:
  Dns(Loop& loop, DnsSettings settings);
  ~Dns();
  Dns(const Dns&) = delete;
  Dns& operator=(const Dns&) = delete;

  /// U-NAPTR (RFC 4848): the URLs of `service` (such as "LoST") at `name`. HTTPS comes first, then
  /// by order and preference. The list is never empty, and each URL has `from_dns` set.
  Pending find_urls(std::string_view name, std::string_view service,
                    Callback<Result<std::vector<Url>>> done);

  /// The addresses of a host; never an empty list.
  Pending find_addresses(std::string_view host, Callback<Result<std::vector<Address>>> done);

  /// True if the settings name DNS servers, and all of them are on loopback.
  bool servers_are_loopback();

  /// For a reload. If the settings differ, the cache is emptied and lookups under way fail.
  /// The system's settings, where they apply, are read again at the next lookup.
  void configure(DnsSettings settings);

 private:
  class State;
  std::shared_ptr<State> state_;
};

}  // namespace waymark::net
