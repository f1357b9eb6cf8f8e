#include "node/cli/join/trust.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "node/cli/join/grant.hpp"
#include "node/cli/join/peers.hpp"

namespace waymark::cli::join {
namespace {

/// Each machine has a loopback of its own, so nobody can be impersonated there from elsewhere.
bool limit_takes_in(const std::string& limit, const std::string& name) {
  return !net::Endpoint{name}.is_loopback() && (name == limit || name.ends_with("." + limit));
}

bool any_fits(const std::vector<std::string>& sources, const ServerName& name) {
  return std::ranges::any_of(
      sources, [&](const std::string& source) { return source_fits(source, name.str()); });
}

void add_names_of(const Server& server, std::set<std::string>& names) {
  names.insert(server.name.str());
  for (const net::Url& url : server.urls) {
    names.insert(url.endpoint.host);
  }
}

std::set<std::string> names_of_party(const Party& party, const std::vector<std::string>& sources) {
  std::set<std::string> names;
  const auto add = [&](const std::string& name) {
    names.insert(name.substr(name.starts_with("*.") ? 2 : 0));
  };
  std::ranges::for_each(sources, add);
  std::ranges::for_each(pem::names_in(party.certificate), add);
  add_names_of(party, names);
  for (const Server& tree : party.trees) {
    if (any_fits(sources, tree.name)) {
      add_names_of(tree, names);
    }
  }
  return names;
}

/// The names and hosts of all servers that the node knows, but for the party and those behind it.
std::set<std::string> names_of_others(const LocalNode& node, const Party& party,
                                      const std::vector<std::string>& sources) {
  const std::vector<std::string> own = pem::names_in(node.certificate());
  std::set<std::string> names(own.begin(), own.end());
  for (const config::Peer& peer : node.config().peers) {
    if (peer.name != party.name &&
        (peer.relation != Relation::kNone || !any_fits(sources, peer.name))) {
      add_names_of({peer.name, peer.urls}, names);
    }
  }
  std::error_code ignored;
  for (const auto& admitted : std::filesystem::directory_iterator(node.admitted(), ignored)) {
    names.insert(admitted.path().filename().string());
  }
  names.erase(party.name.str());
  return names;
}

Result<> add_limited_ca(LocalNode& node, const Party& party,
                        const std::vector<std::string>& sources) {
  std::set<std::string> names = names_of_party(party, sources);
  for (const std::string& other : names_of_others(node, party, sources)) {
    for (const std::string& name : names) {
      if (limit_takes_in(name, other)) {
        return fail("the CA of {} would be trusted for {}, and so could speak for {}",
                    party.name.str(), name, other);
      }
    }
  }
  const std::vector<std::string> before =
      pem::limits_of(pem::same_ca(node.trusted(), party.ca)).value_or(std::vector<std::string>());
  names.insert(before.begin(), before.end());
  node.report().add("Trust", fmt::format("their CA, only for these and the names below them: {}",
                                         fmt::join(names, ", ")));
  if (names.size() == before.size()) {
    return {};
  }
  return pem::limited_copy(party.ca, {names.begin(), names.end()})
      .and_then([&](const std::string& copy) -> Result<> {
        const bool was_good = pem::vouching_ca(node.certificate(), node.trusted()).has_value();
        node.set_trusted(pem::with_ca(node.trusted(), copy));
        if (was_good && !pem::vouching_ca(node.certificate(), node.trusted())) {
          return fail("the CA of {} cannot be told from ours, as both have one name",
                      party.name.str());
        }
        return {};
      });
}

}  // namespace

Result<> check_trusted(const LocalNode& node, const std::string& certificate,
                       const ServerName& name, pem::Dates dates) {
  const auto refuse = [&](std::string_view cause) {
    return fail("the certificate of {} is not trusted here: {}", name.str(), cause);
  };
  if (const auto ca = pem::vouching_ca(certificate, node.trusted(), dates); !ca) {
    return refuse(ca.error().message);
  }
  if (std::ranges::count(pem::names_in(certificate), name.str()) == 0) {
    return refuse("it is for another name");
  }
  const net::TlsFiles& files = node.config().tls;
  std::error_code ignored;
  if (!std::filesystem::exists(files.ca, ignored)) {  // it is about to be written
    return {};
  }
  for (const std::filesystem::path& file : node.crl_files()) {
    // Those in tls.ca always count, and it need hold none.
    const auto revoked =
        pem::is_revoked(certificate, files.ca, file == files.ca ? std::filesystem::path() : file);
    if (!revoked) {
      return failure_of(revoked);
    }
    if (*revoked) {
      return refuse("it is revoked");
    }
  }
  return {};
}

bool is_own_ca(const LocalNode& node, const std::string& ca) {
  const std::string known = pem::same_ca(node.trusted(), ca);
  return !known.empty() && !pem::limits_of(known);
}

bool is_foreign_name(const LocalNode& node, const std::string& name) {
  return std::ranges::any_of(pem::certificates_in(node.trusted()), [&](const std::string& ca) {
    return std::ranges::any_of(
        pem::limits_of(ca).value_or(std::vector<std::string>()),
        [&](const std::string& limit) { return limit_takes_in(limit, name); });
  });
}

Result<> trust_party(LocalNode& node, const Party& party, const std::vector<std::string>& sources) {
  const std::string known =
      pem::vouching_ca(party.certificate, node.trusted(), pem::Dates::kIgnored).value_or(party.ca);
  if (!is_own_ca(node, known)) {
    if (const auto ca = pem::vouching_ca(party.certificate, party.ca); !ca) {
      return fail("the certificate of {} is not good by its own CA: {}", party.name.str(),
                  ca.error().message);
    }
    if (auto added = add_limited_ca(node, party, sources); !added) {
      return added;
    }
  }
  return check_trusted(node, party.certificate, party.name);
}

Result<> peer_with_guide(LocalNode& node, const Party& guide, const Grant& grant) {
  const auto sources = sources_behind(node.config(), guide.name, grant);
  if (!sources) {
    return failure_of(sources);
  }
  // One that has no certificate yet is about to get one of ours.
  Result<> done = guide.certificate.empty() ? Result<>() : trust_party(node, guide, *sources);
  done = done.and_then([&] { return add_peer(node, guide, Relation::kGuide); });
  for (const Server& tree : guide.trees) {
    const config::Peer* known = find_peer(node.config(), tree.name);
    if (known != nullptr && known->relation != Relation::kNone) {
      continue;
    }
    if (!any_fits(*sources, tree.name)) {
      node.report().note(fmt::format(
          "No calls go to its tree {0}, which is not below its name. To take that in, repeat this "
          "with --source {0}",
          tree.name.str()));
    } else if (!tree.urls.empty()) {
      done = done.and_then([&] { return add_peer(node, tree, Relation::kNone); });
    }
  }
  return done.and_then([&] { return grant_authority(node, *sources, grant); });
}

}  // namespace waymark::cli::join
