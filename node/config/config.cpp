#include "node/config/config.hpp"

#include <algorithm>

#include "coverage/service_registry.hpp"

namespace waymark::config {

bool Config::has_peer(Relation relation) const {
  return std::ranges::any_of(peers, [&](const Peer& peer) { return peer.relation == relation; });
}

std::optional<net::Url> Config::admin_url() const {
  if (!listen.admin && !listen.admin_tls) {
    return std::nullopt;
  }
  net::Url admin{.endpoint = listen.admin ? *listen.admin : *listen.admin_tls};
  admin.secure = !listen.admin;
  if (const auto address = net::Address::parse(admin.endpoint.host);
      address && address->is_unspecified()) {
    // Only these are sure to be in its certificate, and the name may lead to another replica.
    const std::string certified = url && url->secure ? url->endpoint.host : name.str();
    admin.endpoint.host = admin.secure ? certified : address->is_v4() ? "127.0.0.1" : "::1";
  }
  return admin;
}

std::vector<std::string> warnings(const Config& config) {
  std::vector<std::string> found;
  for (const Authority& authority : config.authorities) {
    if (authority.region.empty() && authority.civic.empty()) {
      found.push_back(fmt::format("{}: {} may claim anywhere; limit it with region or civic",
                                  authority.place, authority.source));
    }
    for (const ServiceUrn& service : authority.services) {
      if (const auto meant = service_meant_by(service.str())) {
        found.push_back(fmt::format("{}: {} is not a registered service; did you mean {}?",
                                    authority.place, service.str(), *meant));
      }
    }
  }
  const std::string file = config.file.string();
  if (config.authorities.empty() && !config.is_replica() &&
      std::ranges::any_of(config.peers, [](const Peer& peer) {
        return peer.sync &&
               (peer.relation == Relation::kChild || peer.relation == Relation::kGuide);
      })) {
    found.push_back(file + ": there is no [[authority]], so every peer's records will be refused");
  }
  if (config.role == Role::kResolver && !config.has_peer(Relation::kParent)) {
    found.push_back(file + ": a resolver without a parent has nobody to ask");
  }
  if (!config.listen.https && config.role != Role::kResolver &&
      std::ranges::any_of(config.peers, &Peer::syncs)) {
    found.push_back(file + ": listen.https is not set, so peers can neither push nor pull here");
  }
  if (config.require_client_certificate && config.listen.http &&
      !config.listen.http->is_loopback()) {
    found.push_back(file + ": listen.http serves anyone, despite tls.require_client_certificate");
  }
  if (config.listen.admin && !config.listen.admin->is_loopback()) {
    found.push_back(
        file +
        ": listen.admin is not loopback, and its token travels unencrypted; use listen.admin_tls");
  }
  return found;
}

}  // namespace waymark::config
