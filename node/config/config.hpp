#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "coverage/civic/address.hpp"
#include "coverage/civic/validation.hpp"
#include "coverage/geo/area.hpp"
#include "coverage/names.hpp"
#include "coverage/role.hpp"
#include "node/config/base_map.hpp"
#include "node/config/logging.hpp"
#include "node/net/credentials.hpp"
#include "node/net/dns.hpp"
#include "node/net/server.hpp"
#include "node/net/url.hpp"
#include "node/process/log.hpp"

/// A node's TOML file. docs/configuration.md describes each setting. Every path here is absolute.
namespace waymark::config {

struct Listen {
  std::optional<net::Endpoint> http;
  std::optional<net::Endpoint> https;
  std::optional<net::Endpoint> admin;
  std::optional<net::Endpoint> admin_tls;

  bool operator==(const Listen&) const = default;
};

struct Peer {
  ServerName name;
  Relation relation = Relation::kNone;
  std::vector<net::Url> urls;  // empty: U-NAPTR
  std::optional<net::Url> sync_url;
  bool sync = true;  // if not, it is only asked

  bool syncs() const { return sync && relation != Relation::kNone; }
};

struct Authority {
  std::string source;            // a name, or `*.suffix`; in lower case
  std::filesystem::path region;  // empty if not given
  std::vector<civic::Address> civic;
  std::vector<ServiceUrn> services;
  bool allow_unsigned = false;
  geo::Metres slack = 100;
  std::string default_uri;  // empty if not given
  std::string place;        // `FILE:LINE` of its region, else of itself, for later errors
};

struct Limits {
  net::Limits http;
  std::size_t sync_body_bytes = 256 << 20;
  std::size_t import_body_bytes = 1 << 30;
  std::size_t reply_bytes = 16 << 20;
  std::size_t xml_depth = 64;
  std::size_t shape_vertices = 10'000;
  std::size_t recursions = 4'096;
  std::size_t heavy_queries = 1024;
  std::size_t queries_per_client = 0;  // a second, for each address; 0 is no limit
  std::chrono::milliseconds shed_after{100};
};

struct Log {
  log::Level level = log::Level::kInfo;
  log::Format format = log::Format::kText;
  std::filesystem::path queries;  // empty: no query log
};

struct Config {
  std::filesystem::path file;

  ServerName name;
  Role role = Role::kTree;
  std::optional<net::Url> url;  // of this machine, as `waymark join` tells it to others
  std::filesystem::path data_dir;
  std::size_t threads = 0;

  Listen listen;
  net::TlsFiles tls;
  std::string tls_place;  // `FILE:LINE`, for later errors
  bool require_client_certificate = false;
  std::optional<std::vector<std::string>> allow_clients;  // names or `*.suffix`, in lower case
  net::DnsSettings dns;

  std::chrono::seconds ttl{3600};
  geo::Metres gap = 50;
  geo::Metres gap_width = 2000;
  std::size_t max_boundary_vertices = 10'000;
  civic::ValidationMode validation = civic::ValidationMode::kLenient;
  std::size_t similar_locations = 5;

  std::chrono::milliseconds resolve_timeout{2000};
  std::size_t cache_megabytes = 64;
  std::chrono::seconds refresh{60};
  std::chrono::seconds sync_interval{60};
  geo::SquareMetres min_finding = 1000;

  std::optional<double> max_change_percent;
  std::size_t keep_versions = 10;

  std::vector<Peer> peers;
  std::vector<Authority> authorities;
  Limits limits;
  Log log;
  BaseMap base_map;
  Logging logging;

  std::filesystem::path store_dir() const { return data_dir / "db"; }
  std::filesystem::path cache_file() const { return data_dir / "cache"; }
  std::filesystem::path kept_crls_file() const { return data_dir / "kept-crls.pem"; }
  std::filesystem::path token_file() const { return data_dir / "admin.token"; }

  bool has_peer(Relation relation) const;
  bool is_replica() const { return has_peer(Relation::kPrimary); }

  /// Where a tool on this machine reaches the admin API, without TLS if it can; nothing if it
  /// is not served.
  std::optional<net::Url> admin_url() const;
};

/// Reads and checks the file, but none that it names. An error reads `FILE:LINE: KEY: cause`.
Result<Config> load(const std::filesystem::path& file);

/// Only `data_dir` and `listen.admin`, whatever is wrong with other keys: a node that has refused a
/// reload runs on, and must still be reached.
Result<Config> load_admin_access(const std::filesystem::path& file);

/// What is allowed but probably not meant.
std::vector<std::string> warnings(const Config& config);

}  // namespace waymark::config
