#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark::net {

/// An IP address. IPv4 is held in its IPv4-mapped form, so both spellings are one value.
struct Address {
  std::array<std::uint8_t, 16> bytes{};

  /// Dotted quads, or IPv6 without brackets.
  static std::optional<Address> parse(std::string_view text);

  bool is_v4() const;
  bool is_loopback() const;
  /// 0.0.0.0 or ::
  bool is_unspecified() const;
  std::string to_string() const;
  auto operator<=>(const Address&) const = default;
};

struct Endpoint {
  std::string host;  ///< A lower-case name, or an IP address without brackets.
  std::uint16_t port = 0;

  /// `host:port` or `[v6]:port`. The port may be left out only where there is a default.
  static Result<Endpoint> parse(std::string_view text,
                                std::optional<std::uint16_t> default_port = std::nullopt);

  /// `localhost`, 127.0.0.0/8 or ::1. It never asks DNS.
  bool is_loopback() const;
  std::string to_string() const;
  bool operator==(const Endpoint&) const = default;
};

/// An http or https URL.
struct Url {
  bool secure = false;
  Endpoint endpoint;
  std::string target = "/";  ///< Path and query.
  bool from_dns = false;     ///< Found by U-NAPTR, so a Client guards where it leads.

  static Result<Url> parse(std::string_view text);

  /// The Host header: without the port where that is the scheme's own.
  std::string authority() const;
  std::string to_string() const;
  bool operator==(const Url&) const = default;
};

/// Escapes all but RFC 3986's unreserved characters, for one path segment or query value.
std::string percent_encode(std::string_view text);

/// Undoes `%XX`. A stray `%` stays as it is.
std::string percent_decode(std::string_view text);

/// The first value of `name` in a query string such as `a=1&b=two+words`, decoded.
std::optional<std::string> query_value(std::string_view query, std::string_view name);

}  // namespace waymark::net
