#include "node/config/base_map.hpp"

#include "node/config/section.hpp"
#include "node/net/url.hpp"

namespace waymark::config {
namespace {

Result<net::Url> parse_tile_url(std::string_view text) {
  if (text.find("{s}") != std::string_view::npos) {
    return fail(
        "must name one host; put one of the server's letters, such as a, in place of {{s}}");
  }
  auto url = net::Url::parse(text);
  if (!url) {
    return url;
  }
  if (url->endpoint.host.find(':') != std::string::npos) {
    return fail("a browser's security policy cannot name an IPv6 address; give a host name");
  }
  std::string rest = url->target;
  for (const std::string_view part : {"{z}", "{x}", "{y}"}) {
    const std::size_t at = rest.find(part);
    if (at == std::string::npos) {
      return fail("lacks {}; write it as https://tiles.example/{{z}}/{{x}}/{{y}}.png", part);
    }
    rest.erase(at, part.size());
  }
  if (rest.find_first_of("{}") != std::string::npos) {
    return fail("may have braces only in {{z}}, {{x}} and {{y}}, once each");
  }
  return url;
}

}  // namespace

void read_base_map(Section section, BaseMap& base_map) {
  std::optional<net::Url> url;
  section.parsed("url", url, parse_tile_url);
  base_map.attribution = section.text("attribution").value_or("");
  section.integer("max_zoom", base_map.max_zoom, 1, 22);
  section.finish();
  if (section.exists()) {
    section.require("url");
    section.require("attribution");
  }
  if (url) {
    base_map.url = url->to_string();
    base_map.origin = (url->secure ? "https://" : "http://") + url->authority();
  }
}

}  // namespace waymark::config
