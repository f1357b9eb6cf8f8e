#pragma once

#include <filesystem>
#include <set>

#include "node/config/config.hpp"
#include "node/presence/presence.hpp"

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

  presence::Presence::Limits presence;
  std::size_t subscriptions = 100'000;
  std::size_t subscriptions_per_user = 10'000;
  std::size_t message_bytes = 2 << 20;
  std::size_t other_connections = 500;
  presence::Seconds longest_lifetime{3600};

  log::Level log_level = log::Level::kInfo;
  log::Format log_format = log::Format::kText;
};

/// Reads and checks the file and the certificate it names. An error reads `FILE:LINE: KEY: cause`.
Result<Config> load_config(const std::filesystem::path& file);

}  // namespace waymark::notifier
