#include "node/daemon/loaded_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "node/daemon/region_file.hpp"
#include "node/net/wall_time.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

using config::Config;

void add_peers(LoadedConfig& settings) {
  const Config& config = settings.config;
  resolve::ResolveSettings resolve{.self = config.name,
                                   .timeout = config.resolve_timeout,
                                   .refresh = config.refresh,
                                   .max_in_flight = config.limits.recursions,
                                   .max_reply_bytes = config.limits.reply_bytes,
                                   .max_xml_depth = config.limits.xml_depth};
  for (const config::Authority& authority : config.authorities) {
    resolve.default_uris[authority.source] = authority.default_uri;
  }
  for (const config::Peer& peer : config.peers) {
    if (peer.name != config.name) {
      resolve.urls[peer.name] = peer.urls;
    }
    if (peer.relation == Relation::kParent) {
      settings.answers.parents.push_back(peer.name);
      if (!peer.sync) {
        settings.sync.parents_without_sync.push_back(peer.name);
      }
    } else if (peer.relation == Relation::kChild) {
      settings.answers.children.insert(peer.name);
    }
    if (peer.syncs()) {
      sync::Peer& added = settings.sync.peers.emplace_back(sync::Peer{peer.name, peer.relation});
      for (const net::Url& url : peer.sync_url ? std::vector{*peer.sync_url} : peer.urls) {
        added.urls.push_back(url.to_string());
      }
      if (config.role != Role::kResolver) {
        settings.sync_peers.insert(peer.name.str());
      }
    }
  }
  settings.resolve = std::make_shared<const resolve::ResolveSettings>(std::move(resolve));
}

Result<> load_authorities(LoadedConfig& settings) {
  std::map<std::filesystem::path, geo::AreaPtr> regions;
  for (const config::Authority& authority : settings.config.authorities) {
    geo::AreaPtr& region = regions[authority.region];
    if (!region && !authority.region.empty()) {
      auto area = read_region(authority.region);
      if (!area) {
        return fail("{}: authority.region: {}", authority.place, area.error().message);
      }
      region = std::make_shared<const geo::IndexedArea>(std::move(*area));
    }
    settings.sync.authority.push_back({.source = authority.source,
                                       .region = region,
                                       .civic = authority.civic,
                                       .services = authority.services,
                                       .allows_unsigned = authority.allow_unsigned,
                                       .slack = authority.slack});
  }
  return {};
}

Result<> load_certificates(LoadedConfig& settings) {
  const Config& config = settings.config;
  const net::TlsFiles& files = config.tls;
  if (files.certificate.empty() && files.ca.empty()) {
    return {};
  }
  auto credentials = net::Credentials::load(files);
  if (!credentials) {
    return failure_of(credentials);
  }
  settings.credentials = std::move(*credentials);
  if (const auto expiry = settings.credentials->expiry(); expiry && *expiry <= net::wall_time()) {
    settings.warnings.push_back(
        fmt::format("{} expired {}", files.certificate.string(), format_time(*expiry)));
  }
  if (settings.sync_peers.empty()) {
    return {};
  }
  const std::vector<std::string>& names = settings.credentials->names();
  if (std::ranges::count(names, config.name.str()) == 0) {
    return fail("{} is for [{}], but peers know this node as {}", files.certificate.string(),
                fmt::join(names, ", "), config.name.str());
  }
  auto signer = sync::load_signer(files.certificate, files.key, files.ca);
  if (!signer) {
    return failure_of(signer);
  }
  settings.signer = std::move(*signer);
  return {};
}

}  // namespace

bool LoadedConfig::syncs_with(std::span<const std::string> client_names) const {
  return std::ranges::any_of(client_names,
                             [&](const std::string& name) { return sync_peers.contains(name); });
}

Result<LoadedConfig> load_settings(const std::filesystem::path& file) {
  auto loaded = config::load(file);
  if (!loaded) {
    return failure_of(loaded);
  }
  LoadedConfig settings{.config = std::move(*loaded)};
  const Config& config = settings.config;
  settings.warnings = config::warnings(config);
  settings.answers = {.ttl = config.ttl,
                      .gaps = {config.gap, config.gap_width},
                      .validation = config.validation,
                      .similar_locations = config.similar_locations};
  settings.sync = {.name = config.name,
                   .role = config.role,
                   .interval = config.sync_interval,
                   .gaps = settings.answers.gaps,
                   .max_xml_depth = config.limits.xml_depth};
  add_peers(settings);
  if (const auto certificates = load_certificates(settings); !certificates) {
    return fail("{}: tls: {}", config.tls_place, certificates.error().message);
  }
  if (const auto authorities = load_authorities(settings); !authorities) {
    return failure_of(authorities);
  }
  return settings;
}

Result<std::vector<std::string>> keep_fixed_settings(const Config& running, Config& next) {
  if (next.name != running.name || next.role != running.role) {
    return fail("{}: name and role change only with a restart", next.file.string());
  }
  if (running.listen.https && next.tls.certificate.empty()) {
    return fail("{}: tls.certificate is needed until a restart closes listen.https",
                next.file.string());
  }
  std::vector<std::string> kept;
  const auto keep = [&](std::string name, auto& value, const auto& old) {
    if (std::exchange(value, old) != old) {
      kept.push_back(std::move(name));
    }
  };
  keep("data_dir", next.data_dir, running.data_dir);
  keep("threads", next.threads, running.threads);
  keep("[listen]", next.listen, running.listen);
  keep("limits.import_body_bytes", next.limits.import_body_bytes, running.limits.import_body_bytes);
  net::Limits& http = next.limits.http;
  const net::Limits& old = running.limits.http;
  keep("limits.query_body_bytes", http.body_bytes, old.body_bytes);
  keep("limits.header_bytes", http.header_bytes, old.header_bytes);
  keep("limits.buffered_bytes", http.buffered_bytes, old.buffered_bytes);
  keep("limits.request_seconds", http.request_time, old.request_time);
  keep("limits.idle_seconds", http.idle_time, old.idle_time);
  keep("limits.connections", http.connections, old.connections);
  keep("limits.streams", http.streams, old.streams);
  return kept;
}

}  // namespace waymark::daemon
