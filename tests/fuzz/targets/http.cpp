// What we read of HTTP ourselves: packed bodies, and the values of some headers.

#include "node/net/gzip.hpp"
#include "node/net/redirect.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {

bool try_http(std::string_view bytes) {
  constexpr std::size_t kLimit = 1 << 16;
  const auto unpacked = net::gunzip(bytes, kLimit);
  require(!unpacked || unpacked->size() <= kLimit, "unpacking stops at its limit");
  if (const std::string packed = net::gzip(bytes); !packed.empty()) {
    require(net::gunzip(packed, bytes.size()) == bytes, "what we pack unpacks to the same");
    require(!net::gunzip(packed.substr(0, packed.size() - 1), kLimit), "a cut body is refused");
  }

  const net::ClientRequest request{.url = net::Url::parse("https://a.test/lost/?a=b").value()};
  const auto next =
      net::redirect_of(request, {.status = 307, .headers = {{"Location", std::string(bytes)}}});
  if (next) {
    require(next->secure && next->endpoint.host == "a.test", "a redirect keeps host and TLS");
    require(next->to_string().find_first_of(" \r\n") == std::string::npos,
            "a URL cannot break out of a request line", next->to_string());
  }
  const bool is_header = net::admits_gzip(bytes) || net::parse_http_date(bytes).has_value();
  return unpacked || next || is_header;
}

}  // namespace waymark::fuzz
