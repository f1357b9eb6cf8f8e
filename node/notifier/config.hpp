#pragma once

#include <filesystem>
#include <set>

#include "node/daemon/config/config.hpp"
#include "node/notifier/presence/presence.hpp"

namespace waymark::notifier {

/// Someone who proves who they are with a digest.
struct User {
  std::string name;
  std::string password;
  /// Targets. `*@domain` stands for all in that domain, and `*` for all.
  std::vector<std::string> publish;
  std::vector<std::string> watch;
};

struct Config {
  std::optional<net::Endpoint> listen;  // UDP and TCP
  std::optional<net::Endpoint> tls_listen;
  net::TlsFiles tls;
  std::set<net::Address> trusted_proxies;
  std::string realm = "waymark";
  std::vector<User> users;

  Presence::Limits presence;
  std::size_t subscriptions = 100'000;
  std::size_t subscriptions_per_user = 10'000;
  std::size_t message_bytes = 2 << 20;
  std::size_t other_connections = 500;
  Seconds longest_lifetime{3600};

  config::LogLevel log_level = config::LogLevel::kInfo;
  config::LogFormat log_format = config::LogFormat::kText;
};

/// Reads and checks the file and the certificate it names. An error reads `FILE:LINE: KEY: cause`.
Result<Config> load_config(const std::filesystem::path& file);

}  // namespace waymark::notifier
