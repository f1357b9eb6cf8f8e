#include "node/cli/join/issuer.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/cli/join/pem.hpp"
#include "node/cli/join/trust.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli::join {
namespace {

std::filesystem::path record_of(const LocalNode& node, const Request& request) {
  return node.admitted() / request.name.str() / (digest(request.key).substr(0, 12) + ".pem");
}

/// Peers take every DNS name in a certificate for a LoST name of its holder.
Result<> check_names(const LocalNode& node, const ServerName& name,
                     const std::vector<std::string>& hosts) {
  const config::Config& config = node.config();
  const Party own = node.introduce();
  std::vector<Server> others = {{own.name, own.urls}};
  for (const config::Peer& peer : config.peers) {
    others.push_back({peer.name, peer.urls});
  }
  for (const config::Authority& authority : config.authorities) {
    others.push_back({ServerName::parse(authority.source).value_or(name), {}});
  }
  std::error_code ignored;
  for (const auto& admitted : std::filesystem::directory_iterator(node.admitted(), ignored)) {
    others.push_back({ServerName::parse(admitted.path().filename().string()).value_or(name), {}});
  }
  std::erase_if(others, [&](const Server& other) { return other.name == name; });
  for (const Server& other : others) {
    if (std::ranges::count(hosts, other.name.str()) > 0) {
      return fail(
          "a certificate for the host {} would let {} pass for that node; it must ask "
          "with another --url",
          other.name.str(), name.str());
    }
    if (std::ranges::count(hosts_beside(other.name, other.urls), name.str()) > 0) {
      return fail("{} is the host of {}, which could pass for it; it must ask with another name",
                  name.str(), other.name.str());
    }
  }
  std::vector<std::string> all = hosts;
  all.push_back(name.str());
  for (const std::string& each : all) {
    if (is_foreign_name(node, each)) {
      return fail("another party's CA is trusted for {}, so it cannot be one of ours", each);
    }
  }
  return {};
}

/// Its URL's host, and those of the certificate that it replaces if we vouch for that.
std::vector<std::string> hosts_to_certify(const LocalNode& node, const Request& request) {
  std::vector<std::string> hosts = hosts_beside(
      request.name, {request.urls.begin(), request.urls.begin() + (request.urls.empty() ? 0 : 1)});
  const auto ca = pem::vouching_ca(request.certificate, node.trusted(), pem::Dates::kIgnored);
  if (!ca || !is_own_ca(node, *ca) || !pem::is_for(request.certificate, request.name.str())) {
    return hosts;
  }
  for (const std::string& host : pem::names_in(request.certificate)) {
    const bool is_left = request.old_url && request.old_url->endpoint.host == host;
    if (host != request.name.str() && !is_left && std::ranges::count(hosts, host) == 0) {
      hosts.push_back(host);
    }
  }
  return hosts;
}

Result<std::string> certificate_for(const LocalNode& node, const Identity& issuer,
                                    const Request& request, const std::string& earlier, int days) {
  const std::vector<std::string> hosts = hosts_to_certify(node, request);
  if (const auto allowed = check_names(node, request.name, hosts); !allowed) {
    return failure_of(allowed);
  }
  for (const std::string& certificate : pem::certificates_in(earlier)) {
    if (const auto good = check_trusted(node, certificate, request.name); !good) {
      return fail("{}\nits key gets no other; it must ask with a new one, by --renew",
                  good.error().message);
    }
  }
  if (!pem::names_in(earlier).empty() &&
      std::ranges::all_of(hosts, [&](const auto& host) { return pem::is_for(earlier, host); })) {
    return pem::certificates_in(earlier).front();
  }
  return pem::node_key(request.key)
      .and_then([&](const Key& key) {
        return issue_node_certificate(issuer, *key, request.name, hosts, days);
      })
      .and_then([](const Certificate& issued) { return pem_of(*issued); });
}

}  // namespace

Result<std::optional<Identity>> find_issuer(const LocalNode& node,
                                            const std::filesystem::path& folder) {
  const std::filesystem::path at = folder.empty() ? node.config().tls.ca.parent_path() : folder;
  if (std::error_code ignored; folder.empty() && !std::filesystem::exists(at / "ca.key", ignored)) {
    return std::nullopt;
  }
  auto authority = load_authority(at);
  const auto ca =
      authority.and_then([](const Identity& read) { return pem_of(*read.certificate); });
  if (!ca) {
    const std::string& cause = ca.error().message;
    return fail("{}", cause.substr(0, cause.find("; `waymark cert")));
  }
  if (pem::vouching_ca(node.certificate(), *ca, pem::Dates::kIgnored)) {
    return std::move(*authority);
  }
  if (!folder.empty()) {
    return fail("--ca-dir: the CA in {} is not the one that certified this node", at.string());
  }
  return std::nullopt;  // left from before the node joined another's forest
}

bool was_admitted(const LocalNode& node, const Request& request) {
  std::error_code ignored;
  return std::filesystem::exists(record_of(node, request), ignored);
}

void note_admitted(LocalNode& node, const Request& request) {
  if (!was_admitted(node, request)) {
    node.add_file({record_of(node, request), request.key});
  }
}

Result<> certify(LocalNode& node, const Identity& issuer, Message& message, int days) {
  const Request& request = message.request();
  const std::filesystem::path record = record_of(node, request);
  const std::string earlier = process::read_text_file(record).value_or("");
  const auto certificate = certificate_for(node, issuer, request, earlier, days);
  return certificate.and_then([&](const std::string&) { return pem_of(*issuer.certificate); })
      .map([&](const std::string& ca) {
        // Any earlier one stays below it, so that it can still be revoked.
        node.add_file(
            {record, earlier.starts_with(*certificate) ? earlier : *certificate + earlier});
        message.answer(*certificate, ca);
        node.report().add("Certificate", "valid until " + pem::valid_until(*certificate));
      });
}

}  // namespace waymark::cli::join
