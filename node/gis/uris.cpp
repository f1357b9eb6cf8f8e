#include "node/gis/uris.hpp"

#include <algorithm>
#include <initializer_list>

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"
#include "node/net/url.hpp"

namespace waymark::gis {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// `rest` is what follows the scheme and any `//`.
bool names_a_host(std::string_view rest) {
  rest = rest.substr(0, rest.find('?'));
  const std::size_t at = rest.rfind('@');
  rest.remove_prefix(at + 1);
  const std::string_view host = rest.substr(0, rest.find_first_of(":;/#"));
  return host.starts_with('[') ||
         (!host.starts_with('.') && host.find_first_not_of(kDigits) != std::string_view::npos &&
          host.find_first_of("+%()") == std::string_view::npos && !plain_name(host).empty());
}

}  // namespace

Result<> check_reachable(std::string_view uri) {
  if (auto checked = check_uri(uri); !checked) {
    return checked;
  }
  const std::string scheme = ascii_lower(uri.substr(0, uri.find(':')));
  std::string_view rest = uri.substr(scheme.size() + 1);
  const bool has_authority = rest.starts_with("//");
  rest.remove_prefix(has_authority ? 2 : 0);
  // A whole URI in a field that is only part of the pattern has had its colon encoded.
  const std::string inner = ascii_lower(net::percent_decode(rest));
  const std::string second = inner.substr(0, inner.find(':'));
  if (second.size() < inner.size() &&
      (second == scheme || is_one_of(second, {"sip", "sips", "tel", "http", "https"}))) {
    return fail("the URI '{}' has a scheme twice", excerpt(uri));
  }
  if (is_one_of(scheme, {"tel", "sms"})) {
    return inner.substr(0, inner.find(';')).find_first_of(kDigits) == std::string::npos
               ? fail("the URI '{}' has no digits to dial", excerpt(uri))
               : Result<>();
  }
  if (!has_authority &&
      !is_one_of(scheme, {"sip", "sips", "xmpp", "im", "pres", "mailto", "http", "https"})) {
    return {};
  }
  if (!names_a_host(has_authority ? rest.substr(0, rest.find('/')) : rest)) {
    return fail("the URI '{}' has no host", excerpt(uri));
  }
  return rest.starts_with('@') ? fail("the URI '{}' has nothing before its @", excerpt(uri))
                               : Result<>();
}

}  // namespace waymark::gis
