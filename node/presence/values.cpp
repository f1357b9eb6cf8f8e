#include "node/presence/values.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "coverage/base/text.hpp"

namespace waymark::presence {
namespace {

constexpr std::string_view kDynamic = "urn:ietf:params:xml:ns:pidf:geopriv10:dynamic";
// RFC 6447's Figure 2 binds the name of RFC 5962's schema in place of its namespace.
constexpr std::string_view kDynamicSchema = "urn:ietf:params:xml:schema:pidf:dynamic";

}  // namespace

std::string target_of(std::string_view uri) {
  uri = trim(uri);
  const std::size_t colon = uri.find(':');
  if (colon == std::string_view::npos) {
    return std::string(uri);
  }
  const std::string scheme = ascii_lower(uri.substr(0, colon));
  uri.remove_prefix(colon + 1);
  if (scheme != "sip" && scheme != "sips" && scheme != "pres") {
    return fmt::format("{}:{}", scheme, uri);
  }
  const std::string_view user = uri.substr(0, uri.find('@') + 1);
  const std::string_view host = uri.substr(user.size());
  const std::size_t end = host.find_first_of(":;?", host.starts_with('[') ? host.find(']') : 0);
  return std::string(user) + ascii_lower(host.substr(0, end));
}

std::string_view domain_of(std::string_view target) {
  return target.substr(target.find('@') + 1);
}

std::string expanded_name(std::string_view ns, std::string_view name) {
  return fmt::format("{{{}}}{}", ns == kDynamicSchema ? kDynamic : ns, name);
}

std::string comparable(std::string_view name, std::string_view text) {
  // A speed of 3 is one of 3.0, but the postal code 01234 is not 1234.
  const auto number = name.substr(1).starts_with(kDynamic) ? number_in(text) : std::nullopt;
  return number ? fmt::format("{}", *number) : collapse_space(text);
}

std::optional<double> number_in(std::string_view text) {
  text = trim(text);
  text.remove_prefix(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
  double number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size() || !std::isfinite(number)) {
    return std::nullopt;
  }
  return number;
}

}  // namespace waymark::presence
