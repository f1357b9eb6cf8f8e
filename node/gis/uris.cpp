#include "node/gis/uris.hpp"

#include <algorithm>
#include <array>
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

/// The services below one parent, with a space between them.
struct Branch {
  std::string_view parent;
  std::string_view children;
};

/// RFC 5031, RFC 6881, RFC 7163 and RFC 8147. The test services mirror these.
constexpr auto kIanaServices = std::to_array<Branch>({
    {"", "sos counseling"},
    {"sos",
     "ambulance animal-control fire gas marine mountain physician poison police ecall "
     "country-specific"},
    {"sos.ecall", "manual automatic"},
    {"counseling", "children mental-health suicide"},
});

constexpr std::string_view kFederalAgencies =
    "fbi rcmp usss dea marshal cbp ice atf pp dss fps military";

/// NENA-STA-010. The data model's own list has the federal agencies one level higher.
constexpr auto kNenaServices = std::to_array<Branch>({
    {"", "sos responder serviceagencylocator agencylocator additionaldata"},
    {"sos", "psap level_2_esrp level_3_esrp call_taker"},
    {"test", "psap level_2_esrp level_3_esrp call_taker"},
    {"responder", "police fire ems psap poison_control mountain_rescue coast_guard"},
    {"responder.police", "federal stateprovincial tribal countyparish sheriff local"},
    {"responder.police.federal", kFederalAgencies},
    {"responder.federal", kFederalAgencies},
    {"responder.fire", "forest airport military private"},
    {"responder.ems", "tribal countyparish local private military"},
    {"serviceagencylocator",
     "adr bridge bcf ecrf esrp gcs imr logging lvf mcs mds policystore psap sal"},
});

bool is_listed(const auto& registry, std::string_view labels) {
  const std::size_t dot = labels.rfind('.');
  const std::string_view parent = labels.substr(0, dot == std::string_view::npos ? 0 : dot);
  return std::ranges::any_of(registry, [&](const Branch& branch) {
    return branch.parent == parent &&
           fmt::format(" {} ", branch.children).find(fmt::format(" {} ", labels.substr(dot + 1))) !=
               std::string::npos;
  });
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

bool is_registered(const ServiceUrn& service) {
  const std::string_view urn = service.str();
  const std::string_view space = urn.substr(0, urn.rfind(':'));
  std::string_view labels = urn.substr(urn.rfind(':') + 1);
  if (space == "urn:service") {
    labels.remove_prefix(labels.starts_with("test.sos") ? 5 : 0);
    return is_listed(kIanaServices, labels) || labels.starts_with("sos.country-specific.");
  }
  return is_one_of(space, {"urn:emergency:service", "urn:nena:service"}) &&
         is_listed(kNenaServices, labels);
}

}  // namespace waymark::gis
