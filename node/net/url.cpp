#include "node/net/url.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

#include "coverage/base/text.hpp"

namespace waymark::net {
namespace {

constexpr std::array<std::uint8_t, 12> kV4Prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

bool is_alphanumeric(char c) {
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool is_host_name(std::string_view text) {
  const auto allowed = [](char c) {
    return is_alphanumeric(c) || c == '-' || c == '.' || c == '_';
  };
  return !text.empty() && text.size() <= 253 && std::ranges::all_of(text, allowed) &&
         text.front() != '.' && text.find("..") == std::string_view::npos &&
         text.find_first_not_of("0123456789.") != std::string_view::npos;
}

template <typename Number>
std::optional<Number> whole_number(std::string_view text, int base) {
  Number number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  if (error != std::errc() || end != text.data() + text.size()) {
    return std::nullopt;
  }
  return number;
}

std::string bracketed(const std::string& host) {
  return host.find(':') == std::string::npos ? host : "[" + host + "]";
}

std::string form_decode(std::string_view text) {
  std::string spaced(text);
  std::ranges::replace(spaced, '+', ' ');
  return percent_decode(spaced);
}

}  // namespace

std::optional<Address> Address::parse(std::string_view text) {
  if (text.size() >= INET6_ADDRSTRLEN || text.find('\0') != std::string_view::npos) {
    return std::nullopt;
  }
  const std::string terminated(text);
  Address address;
  if (inet_pton(AF_INET, terminated.c_str(), &address.bytes[kV4Prefix.size()]) == 1) {
    std::ranges::copy(kV4Prefix, address.bytes.begin());
    return address;
  }
  if (inet_pton(AF_INET6, terminated.c_str(), address.bytes.data()) == 1) {
    return address;
  }
  return std::nullopt;
}

bool Address::is_v4() const {
  return std::equal(kV4Prefix.begin(), kV4Prefix.end(), bytes.begin());
}

bool Address::is_loopback() const {
  constexpr Address kV6{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};
  return is_v4() ? bytes[kV4Prefix.size()] == 127 : *this == kV6;
}

bool Address::is_unspecified() const {
  return std::all_of(bytes.begin() + (is_v4() ? kV4Prefix.size() : 0), bytes.end(),
                     [](std::uint8_t byte) { return byte == 0; });
}

std::string Address::to_string() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  return is_v4() ? inet_ntop(AF_INET, &bytes[kV4Prefix.size()], text.data(), text.size())
                 : inet_ntop(AF_INET6, bytes.data(), text.data(), text.size());
}

Result<Endpoint> Endpoint::parse(std::string_view text, std::optional<std::uint16_t> default_port) {
  std::string_view host = text.substr(0, text.find(':'));
  std::string_view rest = text.substr(host.size());
  if (text.starts_with('[')) {
    const std::size_t close = text.find(']');
    host = text.substr(1, close - 1);
    if (close == std::string_view::npos || !Address::parse(host)) {
      return fail("'{}' has no IPv6 address in its brackets", excerpt(text));
    }
    rest = text.substr(close + 1);
  } else if (std::ranges::count(text, ':') > 1) {
    if (!default_port || !Address::parse(text)) {
      return fail("'{}' is not host:port; write IPv6 as in [::1]:8080", excerpt(text));
    }
    host = text;
    rest = {};
  } else if (!Address::parse(host) && !is_host_name(host)) {
    return fail("'{}' does not begin with a host name or an IP address", excerpt(text));
  }
  if (rest.empty() && !default_port) {
    return fail("'{}' has no port; write host:port", excerpt(text));
  }
  auto port = default_port;
  if (!rest.empty()) {
    port = rest.front() == ':' ? whole_number<std::uint16_t>(rest.substr(1), 10) : std::nullopt;
  }
  if (!port) {
    return fail("the port in '{}' is not a number up to 65535", excerpt(text));
  }
  if (host.ends_with('.')) {
    host.remove_suffix(1);
  }
  return Endpoint{ascii_lower(host), *port};
}

bool Endpoint::is_loopback() const {
  const auto address = Address::parse(host);
  return address ? address->is_loopback() : host == "localhost";
}

std::string Endpoint::to_string() const {
  return bracketed(host) + ":" + std::to_string(port);
}

Result<Url> Url::parse(std::string_view text) {
  text = trim(text);
  const std::size_t scheme_end = text.find("://");
  const std::string scheme = ascii_lower(text.substr(0, scheme_end));
  if (scheme_end == std::string_view::npos || (scheme != "http" && scheme != "https")) {
    return fail("'{}' is not a URL that begins with http:// or https://", excerpt(text));
  }
  if (std::ranges::any_of(text, [](unsigned char c) { return c <= ' ' || c >= 0x7f; })) {
    return fail("a URL must have its spaces and non-ASCII characters percent-encoded");
  }
  std::string_view rest = text.substr(scheme_end + 3);
  rest = rest.substr(0, rest.find('#'));
  const std::string_view authority = rest.substr(0, rest.find_first_of("/?"));
  if (authority.find('@') != std::string_view::npos) {
    return fail("a URL must not hold a user name or password");
  }
  const bool secure = scheme == "https";
  auto endpoint = Endpoint::parse(authority, secure ? 443 : 80);
  if (!endpoint) {
    return fail("in the URL '{}', {}", excerpt(text), endpoint.error().message);
  }
  if (endpoint->port == 0) {
    return fail("the URL '{}' has port 0", excerpt(text));
  }
  rest.remove_prefix(authority.size());
  return Url{secure, std::move(*endpoint), (rest.starts_with('/') ? "" : "/") + std::string(rest)};
}

std::string Url::authority() const {
  return endpoint.port == (secure ? 443 : 80) ? bracketed(endpoint.host) : endpoint.to_string();
}

std::string Url::to_string() const {
  return (secure ? "https://" : "http://") + authority() + target;
}

std::string percent_encode(std::string_view text) {
  std::string encoded;
  for (const char c : text) {
    if (is_alphanumeric(c) || c == '-' || c == '.' || c == '_' || c == '~') {
      encoded += c;
    } else {
      encoded += fmt::format("%{:02X}", static_cast<unsigned char>(c));
    }
  }
  return encoded;
}

std::string percent_decode(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool escape = text[i] == '%' && i + 2 < text.size();
    const auto byte = escape ? whole_number<std::uint8_t>(text.substr(i + 1, 2), 16) : std::nullopt;
    decoded += byte ? static_cast<char>(*byte) : text[i];
    i += byte ? 2 : 0;
  }
  return decoded;
}

std::optional<std::string> query_value(std::string_view query, std::string_view name) {
  while (!query.empty()) {
    const std::string_view pair = query.substr(0, query.find('&'));
    query.remove_prefix(std::min(pair.size() + 1, query.size()));
    const std::string_view key = pair.substr(0, pair.find('='));
    if (form_decode(key) == name) {
      return form_decode(pair.substr(std::min(key.size() + 1, pair.size())));
    }
  }
  return std::nullopt;
}

}  // namespace waymark::net
