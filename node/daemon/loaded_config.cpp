#include "node/daemon/loaded_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "node/admin/region_file.hpp"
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
  settings.peers.insert(config.name.str());
  for (const config::Peer& peer : config.peers) {
    settings.peers.insert(peer.name.str());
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
      auto area = admin::read_region(authority.region);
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

void limit_clients(LoadedConfig& settings) {
  const Config& config = settings.config;
  if (config.allow_clients) {
    net::NamePatterns allowed = settings.peers;
    allowed.insert(config.allow_clients->begin(), config.allow_clients->end());
    settings.allowed_clients = std::make_shared<const net::NamePatterns>(std::move(allowed));
  }
  if (config.limits.queries_per_client > 0) {
    settings.rate_limit = std::make_shared<net::RateLimit>(config.limits.queries_per_client);
  }
}

void note_certificate_faults(LoadedConfig& settings) {
  const Config& config = settings.config;
  const net::Credentials& credentials = *settings.credentials;
  const bool asks_over_tls = std::ranges::any_of(config.peers, [](const config::Peer& peer) {
    return peer.urls.empty() || std::ranges::any_of(peer.urls, &net::Url::secure);
  });
  // Whether a server that is only asked wants a certificate is not known. It is taken to, where
  // ours has no other use; otherwise a fault as a client is only warned of.
  net::CertificateUses uses{.serves = config.listen.https || config.listen.admin_tls,
                            .syncs = !settings.sync_peers.empty()};
  uses.is_client = uses.syncs || (asks_over_tls && !uses.serves);
  settings.certificate_faults = credentials.faults(uses);
  uses.is_client = uses.syncs || asks_over_tls;

  const std::string file = config.tls.certificate.string();
  for (const std::string& fault : credentials.faults(uses)) {
    settings.warnings.push_back(fmt::format("the certificate in {} {}", file, fault));
  }
  const Timestamp now = net::wall_time();
  if (const auto expiry = credentials.expiry(); expiry && *expiry <= now) {
    settings.warnings.push_back(fmt::format("{} expired {}", file, format_time(*expiry)));
  }
  if (const auto start = credentials.start(); start && *start > now) {
    settings.warnings.push_back(
        fmt::format("{} is not valid before {}", file, format_time(*start)));
  }
  for (const net::Revocations::Trouble& trouble : credentials.revocations()->troubles(now)) {
    settings.warnings.push_back(trouble.what);
  }
}

Result<> load_certificates(LoadedConfig& settings) {
  const Config& config = settings.config;
  net::TlsFiles files = config.tls;
  files.kept_crls = config.kept_crls_file();
  if (files.certificate.empty() && files.ca.empty() &&
      files.min_cipher_bits == net::kUsualCipherBits) {
    return {};
  }
  auto credentials = net::Credentials::load(files);
  if (!credentials) {
    return failure_of(credentials);
  }
  settings.credentials = std::move(*credentials);
  note_certificate_faults(settings);
  // A node that has no peers left may still hold their records, which a CRL must reach.
  const bool syncs = !settings.sync_peers.empty();
  const auto crls = settings.credentials->revocations();
  if (!syncs && (crls->is_empty() || files.certificate.empty())) {
    return {};
  }
  const std::vector<std::string>& names = settings.credentials->names();
  if (syncs && std::ranges::count(names, config.name.str()) == 0) {
    return fail("{} is for [{}], but peers know this node as {}", files.certificate.string(),
                fmt::join(names, ", "), config.name.str());
  }
  auto signer = sync::load_signer(
      files.certificate, files.key, files.ca,
      {crls->key(), [crls](std::span<x509_st* const> chain) { return crls->revokes(chain); }});
  if (!signer) {
    return failure_of(signer);
  }
  settings.signer = std::move(*signer);
  return {};
}

Result<> load_event_key(LoadedConfig& settings) {
  const config::Logging& logging = settings.config.logging;
  if (logging.key.empty()) {
    return {};
  }
  auto jws = events::JwsWriter::load(logging.key, logging.certificate);
  if (!jws) {
    return fail("{}: logging: {}", logging.place, jws.error().message);
  }
  if (const auto expiry = jws->expiry(); expiry && *expiry <= net::wall_time()) {
    settings.warnings.push_back(
        fmt::format("{} expired {}", logging.certificate.string(), format_time(*expiry)));
  }
  settings.event_jws = std::move(*jws);
  return {};
}

}  // namespace

bool LoadedConfig::syncs_with(std::span<const std::string> client_names) const {
  return std::ranges::any_of(client_names,
                             [&](const std::string& name) { return sync_peers.contains(name); });
}

bool LoadedConfig::is_over_rate(const net::Request& request, net::Clock::time_point now) const {
  return std::ranges::none_of(request.client_names,
                              [&](const std::string& name) { return peers.contains(name); }) &&
         !rate_limit->admits(request.remote, now);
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
  limit_clients(settings);
  if (const auto certificates = load_certificates(settings); !certificates) {
    return fail("{}: tls: {}", config.tls_place, certificates.error().message);
  }
  if (const auto key = load_event_key(settings); !key) {
    return failure_of(key);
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
  if (running.listen.admin_tls && next.tls.certificate.empty()) {
    return fail("{}: tls.certificate is needed until a restart closes listen.admin_tls",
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
