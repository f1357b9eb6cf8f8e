#include "node/net/redirect.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"

namespace waymark::net {
namespace {

/// RFC 3986 §5.2, but dot segments are left to the server.
std::string absolute_url(const Url& base, std::string_view reference) {
  const std::size_t mark = reference.find_first_of(":/?#");
  if (mark != reference.npos && reference[mark] == ':') {
    return std::string(reference);
  }
  const std::string_view scheme = base.secure ? "https:" : "http:";
  if (reference.starts_with("//")) {
    return fmt::format("{}{}", scheme, reference);
  }
  std::string_view kept = std::string_view(base.target).substr(0, base.target.find('?'));
  if (!reference.starts_with('?')) {
    kept = kept.substr(0, reference.starts_with('/') ? 0 : kept.rfind('/') + 1);
  }
  return fmt::format("{}//{}{}{}", scheme, base.authority(), kept, reference);
}

}  // namespace

std::optional<Url> redirect_of(const ClientRequest& request, const ClientReply& reply) {
  if (reply.status != 307 && reply.status != 308) {
    return std::nullopt;
  }
  const Url& from = request.url;
  const std::string_view location = trim(reply.header("location").value_or(""));
  auto to = Url::parse(absolute_url(from, location));
  if (location.empty() || !to || to->endpoint.host != from.endpoint.host ||
      (from.secure && !to->secure)) {
    return std::nullopt;
  }
  const auto is_secret = [](const Header& one) { return same_token(one.name, "authorization"); };
  if (to->endpoint != from.endpoint && std::ranges::any_of(request.headers, is_secret)) {
    return std::nullopt;
  }
  to->from_dns = from.from_dns;
  return std::move(*to);
}

}  // namespace waymark::net
