#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "node/net/url.hpp"

namespace waymark::net {

/// A NAPTR record as DNS gives it (RFC 3403 §4.1).
struct NaptrRecord {
  std::uint16_t order = 0;
  std::uint16_t preference = 0;
  std::string flags;
  std::string service;
  std::string regexp;
  std::string replacement;
};

/// Where a rule leads: to a URL, or else to the NAPTR records of another name.
struct NaptrRule {
  std::optional<Url> url;
  std::string next_name;
  bool allows_http = true;  ///< The protocols that rules at `next_name` may offer.
  bool allows_https = true;
};

/// Reads a U-NAPTR rule (RFC 4848 §4). Nothing if it is malformed, or is not for `service` over
/// HTTP or HTTPS.
std::optional<NaptrRule> parse_naptr_rule(const NaptrRecord& record, std::string_view service);

/// The usable rules, by order and then preference.
std::vector<NaptrRule> parse_naptr_rules(std::span<const NaptrRecord> records,
                                         std::string_view service);

/// Whether a URL from DNS may lead to `address`. Never to a link-local, multicast or unspecified
/// one, however it is wrapped in IPv6; to loopback only if the DNS server is itself there.
bool dns_may_lead_to(const Address& address, bool dns_server_is_loopback);

}  // namespace waymark::net
