#include "node/net/naptr.hpp"

#include <algorithm>
#include <tuple>

#include "coverage/base/text.hpp"
#include "node/net/http.hpp"

namespace waymark::net {
namespace {

/// Reads `service:protocol:protocol` (RFC 4848 §4.5). With no protocol named, any will do.
std::optional<NaptrRule> parse_service(std::string_view field, std::string_view service) {
  const std::string_view name = field.substr(0, field.find(':'));
  if (!same_token(name, service)) {
    return std::nullopt;
  }
  if (name.size() == field.size()) {
    return NaptrRule{};
  }
  const std::string protocols = ascii_lower(field.substr(name.size())) + ":";
  NaptrRule rule{.allows_http = protocols.find(":http:") != std::string::npos,
                 .allows_https = protocols.find(":https:") != std::string::npos};
  return rule.allows_http || rule.allows_https ? std::optional(rule) : std::nullopt;
}

/// RFC 4848 §2.2 allows `!.*!URI!`. Zones also have the anchored form, and other delimiters.
std::optional<Url> parse_regexp(std::string_view regexp) {
  if (regexp.size() < 3 || regexp.front() != regexp.back()) {
    return std::nullopt;
  }
  const char delimiter = regexp.front();
  const std::string_view inner = regexp.substr(1, regexp.size() - 2);
  const std::string_view pattern = inner.substr(0, inner.find(delimiter));
  if (pattern.size() == inner.size() || (pattern != ".*" && pattern != "^.*$")) {
    return std::nullopt;
  }
  std::string text;
  for (std::size_t i = pattern.size() + 1; i < inner.size(); ++i) {
    // RFC 3402 §3.2: a delimiter may be escaped. Any other escape is not a constant.
    if (inner[i] == '\\' && (++i == inner.size() || inner[i] != delimiter)) {
      return std::nullopt;
    }
    text += inner[i];
  }
  auto url = Url::parse(text);
  if (!url) {
    return std::nullopt;
  }
  url->from_dns = true;
  return std::move(*url);
}

bool has_prefix(const Address& address, std::initializer_list<std::uint8_t> prefix) {
  return std::equal(prefix.begin(), prefix.end(), address.bytes.begin());
}

/// Where the IPv4 address lies in an IPv6 one that stands for it.
std::optional<std::size_t> wrapped_v4(const Address& address) {
  if (has_prefix(address, {0x20, 0x02})) {
    return 2;  // 6to4, RFC 3056.
  }
  // Mapped, compatible and translated (RFC 4291, RFC 2765); NAT64 (RFC 6052, RFC 8215).
  if (has_prefix(address, {0, 0, 0, 0, 0, 0, 0, 0}) || has_prefix(address, {0, 0x64, 0xff, 0x9b})) {
    return 12;
  }
  return std::nullopt;
}

}  // namespace

std::optional<NaptrRule> parse_naptr_rule(const NaptrRecord& record, std::string_view service) {
  const bool leads_on = record.flags.empty();
  auto rule =
      leads_on && record.service.empty() ? NaptrRule{} : parse_service(record.service, service);
  if (!rule) {
    return std::nullopt;
  }
  if (leads_on) {
    const auto next = Endpoint::parse(record.replacement + ":0");
    if (!next || !record.regexp.empty()) {
      return std::nullopt;
    }
    rule->next_name = next->host;
    return rule;
  }
  // "S" and "A" rules give a host and no URL, so they cannot name an HTTP service's path.
  rule->url = same_token(record.flags, "u") ? parse_regexp(record.regexp) : std::nullopt;
  if (!rule->url || (!rule->url->secure && !rule->allows_http)) {
    return std::nullopt;
  }
  return rule;
}

std::vector<NaptrRule> parse_naptr_rules(std::span<const NaptrRecord> records,
                                         std::string_view service) {
  std::vector<NaptrRecord> sorted(records.begin(), records.end());
  std::ranges::stable_sort(sorted, {}, [](const NaptrRecord& record) {
    return std::tuple(record.order, record.preference);
  });
  std::vector<NaptrRule> rules;
  for (const NaptrRecord& record : sorted) {
    if (auto rule = parse_naptr_rule(record, service)) {
      rules.push_back(std::move(*rule));
    }
  }
  return rules;
}

bool dns_may_lead_to(const Address& address, bool dns_server_is_loopback) {
  const auto& bytes = address.bytes;
  if (address.is_loopback()) {
    return dns_server_is_loopback;
  }
  if (const auto at = wrapped_v4(address)) {
    const std::uint8_t first = bytes[*at];
    const bool is_link_local = first == 169 && bytes[*at + 1] == 254;
    return first != 0 && first != 127 && first < 224 && !is_link_local;
  }
  const bool is_link_local = bytes[0] == 0xfe && (bytes[1] & 0xc0) == 0x80;
  return !is_link_local && bytes[0] != 0xff;
}

}  // namespace waymark::net
