#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/config/config.hpp"
#include "node/config/section.hpp"
#include "node/process/text_file.hpp"

namespace waymark::config {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr std::int64_t kDay = 86'400;
constexpr std::int64_t kMillion = 1'000'000;
constexpr std::int64_t kMostBytes = std::int64_t{1} << 36;

Result<net::Endpoint> parse_address(std::string_view text, std::optional<std::uint16_t> port) {
  auto endpoint = net::Endpoint::parse(text, port);
  if (endpoint && endpoint->host == "localhost") {
    endpoint->host = "127.0.0.1";
  }
  if (endpoint && !net::Address::parse(endpoint->host)) {
    return fail("\"{}\" is a name; give an IP address, such as 127.0.0.1", endpoint->host);
  }
  return endpoint;
}

Result<std::string> parse_source(std::string_view text) {
  const bool is_pattern = text.starts_with("*.");
  // A suffix may be a single label, which a server's name may not.
  const auto name =
      ServerName::parse(is_pattern ? fmt::format("any{}", text.substr(1)) : std::string(text));
  if (!name) {
    return fail("\"{}\" is neither a server's name nor *.suffix", excerpt(text));
  }
  return is_pattern ? "*" + name->str().substr(3) : name->str();
}

void read_tls(Section tls, Config& config) {
  config.tls_place = tls.place("certificate");
  tls.path("certificate", config.tls.certificate);
  tls.path("key", config.tls.key);
  tls.path("ca", config.tls.ca);
  tls.flag("require_client_certificate", config.require_client_certificate);
  tls.path("crl", config.tls.crl);
  tls.integer("min_cipher_bits", config.tls.min_cipher_bits, net::kUsualCipherBits,
              net::kMostCipherBits);
  std::vector<std::string> clients;
  tls.parsed_list("allow_clients", clients, parse_source);
  tls.finish();
  if (tls.has("crl") && !tls.has("ca")) {
    tls.refuse("crl", "needs tls.ca, with the CA that signed it");
  }
  if (tls.has("allow_clients")) {
    config.allow_clients = std::move(clients);
    if (!config.require_client_certificate) {
      tls.refuse("allow_clients", "needs tls.require_client_certificate = true");
    }
  }
  if (tls.has("certificate") || tls.has("key")) {
    tls.require("certificate");
    tls.require("key");
  }
  if (config.require_client_certificate && !(tls.has("ca") && tls.has("certificate"))) {
    tls.refuse("require_client_certificate", "needs tls.certificate, tls.key and tls.ca");
  }
}

void read_listen(Section listen, Config& config) {
  const bool has_certificate = !config.tls.certificate.empty();
  Listen& at = config.listen;
  if (!listen.exists()) {
    at.admin = net::Endpoint{"127.0.0.1", 8090};
    if (!config.require_client_certificate) {
      at.http = net::Endpoint{"127.0.0.1", 8080};
    }
    if (has_certificate) {
      at.https = net::Endpoint{"127.0.0.1", 8443};
    }
    return;
  }
  const auto parse = [](std::string_view text) { return parse_address(text, std::nullopt); };
  listen.parsed("http", at.http, parse);
  listen.parsed("https", at.https, parse);
  listen.parsed("admin", at.admin, parse);
  listen.parsed("admin_tls", at.admin_tls, parse);
  listen.finish();
  if (at.https && !has_certificate) {
    listen.refuse("https", "needs tls.certificate and tls.key");
  }
  if (at.https && at.https == at.http) {
    listen.refuse("https", "is the same address as listen.http");
  }
  if (at.admin && (at.admin == at.http || at.admin == at.https)) {
    listen.refuse("admin", "needs an address of its own");
  }
  if (at.admin_tls && !has_certificate) {
    listen.refuse("admin_tls", "needs tls.certificate and tls.key");
  }
  if (at.admin_tls &&
      (at.admin_tls == at.http || at.admin_tls == at.https || at.admin_tls == at.admin)) {
    listen.refuse("admin_tls", "needs an address of its own");
  }
  if (!at.http && !at.https && !at.admin && !at.admin_tls) {
    listen.refuse("http", "[listen] names no address; give http, https or admin");
  }
}

void read_dns(Section dns, Config& config) {
  if (dns.has("servers")) {
    config.dns.servers.emplace();
  }
  std::vector<net::Endpoint> servers;
  dns.parsed_list("servers", servers,
                  [](std::string_view text) { return parse_address(text, 53); });
  if (config.dns.servers) {
    config.dns.servers = std::move(servers);
  }
  dns.finish();
}

void read_tuning(Section& root, Config& config) {
  Section answers = root.table("answers");
  answers.integer("ttl_seconds", config.ttl, 1, 365 * kDay);
  answers.number("gap_metres", config.gap, 100'000);
  answers.number("gap_width_metres", config.gap_width, 20'000);
  answers.integer("max_boundary_vertices", config.max_boundary_vertices, 16, 10 * kMillion);
  answers.choice("validation", config.validation, {"lenient", "nena"});
  answers.integer("similar_locations", config.similar_locations, 0, 32);
  answers.finish();

  Section resolve = root.table("resolve");
  resolve.integer("timeout_ms", config.resolve_timeout, 10, 600'000);
  resolve.integer("cache_megabytes", config.cache_megabytes, 0, kMillion);
  resolve.integer("refresh_seconds", config.refresh, 0, kDay);
  resolve.finish();

  Section sync = root.table("sync");
  sync.integer("interval_seconds", config.sync_interval, 1, 7 * kDay);
  sync.finish();

  Section audit = root.table("audit");
  audit.number("min_square_metres", config.min_finding, 1e15);
  audit.finish();

  Section imports = root.table("imports");
  double percent = 0;
  imports.number("max_change_percent", percent, 100);
  if (imports.has("max_change_percent")) {
    config.max_change_percent = percent;
  }
  imports.integer("keep_versions", config.keep_versions, 2, 1000);
  imports.finish();
}

void read_limits(Section section, Limits& limits) {
  section.integer("query_body_bytes", limits.http.body_bytes, 1024, kMostBytes);
  section.integer("sync_body_bytes", limits.sync_body_bytes, 1024, kMostBytes);
  section.integer("import_body_bytes", limits.import_body_bytes, 1024, kMostBytes);
  section.integer("reply_bytes", limits.reply_bytes, 1024, kMostBytes);
  section.integer("header_bytes", limits.http.header_bytes, 1024, 64 << 10);
  section.integer("buffered_bytes", limits.http.buffered_bytes, 1 << 20, kMostBytes);
  section.integer("xml_depth", limits.xml_depth, 12, 256);
  section.integer("shape_vertices", limits.shape_vertices, 4, kMillion);
  section.integer<milliseconds, seconds>("request_seconds", limits.http.request_time, 1, kDay);
  section.integer<milliseconds, seconds>("idle_seconds", limits.http.idle_time, 1, kDay);
  section.integer("connections", limits.http.connections, 1, 10 * kMillion);
  section.integer("streams", limits.http.streams, 1, 10'000);
  section.integer("recursions", limits.recursions, 1, 10 * kMillion);
  section.integer("heavy_queries", limits.heavy_queries, 2, 100'000);
  section.integer("queries_per_client", limits.queries_per_client, 0, 10 * kMillion);
  section.integer("shed_after_ms", limits.shed_after, 1, 600'000);
  section.finish();
}

void read_log(Section section, Log& log) {
  section.choice("level", log.level, {"debug", "info", "warning", "error"});
  section.choice("format", log.format, {"text", "json"});
  section.path("queries", log.queries);
  section.finish();
}

std::optional<net::Url> first_url(const Peer& peer) {
  return peer.sync_url || peer.urls.empty() ? peer.sync_url : peer.urls.front();
}

/// `config` holds the peers above this one.
void check_relation(const Section& section, const Peer& peer, const Config& config) {
  const bool is_copy = peer.relation == Relation::kPrimary || peer.relation == Relation::kReplica;
  if (is_copy && peer.name != config.name) {
    section.refuse("name", fmt::format("a {} has this node's own name, {}", name_of(peer.relation),
                                       config.name.str()));
  }
  if (is_copy && !peer.sync) {
    section.refuse("sync", "a primary and its replicas must sync");
  }
  if (!is_copy && peer.name == config.name) {
    section.refuse("name", "is this node's own, which only a primary or replica shares");
  }
  if (is_copy && peer.urls.empty() && !peer.sync_url) {
    section.refuse("urls", "is required, since the shared name cannot tell the two apart");
  }
  if (is_copy && (config.is_replica() ||
                  (peer.relation == Relation::kPrimary && config.has_peer(Relation::kReplica)))) {
    section.refuse("relation", "a replica has one primary, and no replicas of its own");
  }
  if (std::ranges::any_of(config.peers, [&](const Peer& other) {
        return other.name == peer.name && (!is_copy || first_url(other) == first_url(peer));
      })) {
    section.refuse("name", fmt::format("{} has an entry already", peer.name.str()));
  }
  if (config.role == Role::kResolver && peer.relation != Relation::kNone &&
      peer.relation != Relation::kParent) {
    section.refuse("relation", "a resolver does not sync, so it can only have parents");
  }
  if (config.role == Role::kTree && peer.relation == Relation::kGuide) {
    section.refuse("relation", "only guides peer as \"guide\"; a tree's guide is its \"parent\"");
  }
}

void check_sync_address(const Section& section, const Peer& peer, const Config& config) {
  if (!peer.syncs() || config.role == Role::kResolver) {
    if (peer.sync_url) {
      section.refuse("sync_url", "has no use, since this node does not sync with that server");
    }
    return;
  }
  if (config.tls.certificate.empty() || config.tls.ca.empty()) {
    section.refuse("relation",
                   "syncing needs tls.certificate, tls.key and tls.ca; for a server that does not "
                   "sync, set sync = false");
  }
  if (peer.sync_url && !peer.sync_url->secure) {
    section.refuse("sync_url", "must be an https URL");
  }
  if (!peer.sync_url && !peer.urls.empty() && std::ranges::none_of(peer.urls, &net::Url::secure)) {
    section.refuse("urls", "syncing needs an https URL; add one, or set sync_url");
  }
}

void read_peer(Section& section, Config& config) {
  Peer peer;
  section.parsed("name", peer.name, ServerName::parse);
  section.choice("relation", peer.relation, {kRelationNames.begin(), kRelationNames.end()});
  section.parsed_list("urls", peer.urls, net::Url::parse);
  section.flag("sync", peer.sync);
  section.parsed("sync_url", peer.sync_url, net::Url::parse);
  section.finish();
  section.require("name");
  check_relation(section, peer, config);
  check_sync_address(section, peer, config);
  config.peers.push_back(std::move(peer));
}

void read_authority(Section& section, Config& config) {
  Authority authority{.place = section.place("region")};
  section.parsed("source", authority.source, parse_source);
  section.path("region", authority.region);
  section.parsed_list("civic", authority.civic, civic::Address::parse);
  section.parsed_list("services", authority.services, ServiceUrn::parse);
  section.flag("unsigned", authority.allow_unsigned);
  section.number("slack_metres", authority.slack, 100'000);
  section.parsed("default_uri", authority.default_uri,
                 [](const std::string& uri) { return check_uri(uri).map([&] { return uri; }); });
  section.finish();
  section.require("source");
  // An empty list reads as "nothing" but would work as "anything".
  if (section.has("services") && authority.services.empty()) {
    section.refuse("services", "is empty; name a service, or leave the key out to allow all");
  }
  if (section.has("civic") && authority.civic.empty() && authority.region.empty()) {
    section.refuse("civic", "is empty; name a prefix, or leave the key out");
  }
  if (config.role == Role::kResolver) {
    section.refuse("source", "a resolver holds no records, so it has no use for [[authority]]");
  }
  if (std::ranges::count(config.authorities, authority.source, &Authority::source) > 0) {
    section.refuse("source", fmt::format("{} has an entry already", authority.source));
  }
  config.authorities.push_back(std::move(authority));
}

void read_root(Section root, Config& config) {
  root.parsed("name", config.name, ServerName::parse);
  root.choice("role", config.role, {kRoleNames.begin(), kRoleNames.end()});
  root.parsed("url", config.url, net::Url::parse);
  root.path("data_dir", config.data_dir);
  root.integer("threads", config.threads, 0, 1024);
  Section tls = root.table("tls");
  Section listen = root.table("listen");
  std::vector<Section> peers = root.tables("peer");
  std::vector<Section> authorities = root.tables("authority");
  read_dns(root.table("dns"), config);
  read_tuning(root, config);
  read_limits(root.table("limits"), config.limits);
  read_log(root.table("log"), config.log);
  read_base_map(root.table("base_map"), config.base_map);
  read_logging(root.table("logging"), config.logging);

  // A misspelt key goes before the faults that follow from its absence.
  root.finish();
  root.require("name");
  root.require("role");
  read_tls(std::move(tls), config);
  read_listen(std::move(listen), config);
  for (Section& section : peers) {
    read_peer(section, config);
  }
  for (Section& section : authorities) {
    read_authority(section, config);
  }
}

void read_admin_access(Section root, Config& config) {
  root.path("data_dir", config.data_dir);
  Section listen = root.table("listen");
  if (listen.exists()) {
    listen.parsed("admin", config.listen.admin,
                  [](std::string_view text) { return parse_address(text, std::nullopt); });
  } else {
    read_listen(std::move(listen), config);
  }
}

Result<Config> load_with(const std::filesystem::path& file, void (*read)(Section, Config&)) {
  std::error_code ignored;  // reading the file reports it
  Config config{.file = std::filesystem::absolute(file, ignored)};
  config.data_dir = config.file.parent_path() / "data";
  return read_file(file, [&](Section root) { read(std::move(root), config); }).map([&] {
    return std::move(config);
  });
}

}  // namespace

Result<> read_file(const std::filesystem::path& file, const std::function<void(Section)>& read) {
  const auto text = process::read_text_file(file);
  if (!text) {
    return failure_of(text);
  }
  Section::Reading reading{.file = std::filesystem::absolute(file)};
  try {
    const toml::table table = toml::parse(*text);
    read(Section(reading, &table, ""));
  } catch (const toml::parse_error& error) {
    return fail("{}:{}: {}", reading.file.string(), error.source().begin.line, error.description());
  }
  return reading.error ? tl::unexpected(*reading.error) : Result<>();
}

Result<Config> load(const std::filesystem::path& file) {
  return load_with(file, read_root);
}

Result<Config> load_admin_access(const std::filesystem::path& file) {
  return load_with(file, read_admin_access);
}

}  // namespace waymark::config
