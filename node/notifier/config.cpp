#include "node/notifier/config.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/config/section.hpp"
#include "node/presence/values.hpp"

namespace waymark::notifier {
namespace {

using config::Section;

constexpr std::int64_t kMostCount = 10'000'000;

Result<net::Address> parse_host(std::string_view text) {
  const auto address = net::Address::parse(text == "localhost" ? "127.0.0.1" : text);
  if (!address || address->is_unspecified()) {
    return fail("\"{}\" is not the IP address of one host, such as 127.0.0.1", excerpt(text));
  }
  return *address;
}

Result<net::Endpoint> parse_listener(std::string_view text) {
  return net::Endpoint::parse(text).and_then([](const net::Endpoint& endpoint) {
    return parse_host(endpoint.host).map([&](const net::Address& address) {
      return net::Endpoint{address.to_string(), endpoint.port};
    });
  });
}

/// A name or realm stands between quotes in a header.
Result<std::string> parse_name(std::string_view text) {
  if (std::ranges::any_of(text, [](unsigned char c) { return c < ' ' || c == '"' || c == '\\'; })) {
    return fail("must hold no quote, backslash or control character");
  }
  return std::string(text);
}

Result<std::string> parse_targets(std::string_view text) {
  std::string target = presence::target_of(text);
  const bool is_plain = target.find('*', target.starts_with("*@") ? 1 : 0) == std::string::npos;
  if (text != "*" && (text.find(':') == std::string_view::npos || !is_plain)) {
    return fail("\"{}\" is none of sip:user@domain, sip:*@domain and *", excerpt(text));
  }
  return target;
}

void read_tls(Section tls, Config& config) {
  tls.parsed("listen", config.tls_listen, parse_listener);
  tls.path("certificate", config.tls.certificate);
  tls.path("key", config.tls.key);
  tls.integer("min_cipher_bits", config.tls.min_cipher_bits, net::kUsualCipherBits,
              net::kMostCipherBits);
  tls.finish();
  if (!tls.exists()) {
    return;
  }
  for (const std::string_view key : {"listen", "certificate", "key"}) {
    tls.require(key);
  }
  if (config.tls_listen == config.listen) {
    tls.refuse("listen", "needs an address of its own");
  }
  if (const auto loaded = net::Credentials::load(config.tls); !loaded) {
    tls.refuse("certificate", loaded.error().message);
  }
}

void read_user(Section& section, Config& config) {
  User user;
  section.parsed("name", user.name, parse_name);
  user.password = section.text("password").value_or("");
  section.parsed_list("publish", user.publish, parse_targets);
  section.parsed_list("watch", user.watch, parse_targets);
  section.finish();
  section.require("name");
  section.require("password");
  if (std::ranges::count(config.users, user.name, &User::name) > 0) {
    section.refuse("name", "another user has that name");
  }
  config.users.push_back(std::move(user));
}

void read_limits(Section limits, Config& config) {
  std::size_t megabytes = config.presence.memory_bytes >> 20;
  limits.integer("subscriptions", config.subscriptions, 1, kMostCount);
  limits.integer("subscriptions_per_user", config.subscriptions_per_user, 1, kMostCount);
  limits.integer("publications", config.presence.publications, 1, kMostCount);
  limits.integer("expires_seconds", config.longest_lifetime, 1, 604'800);
  limits.integer("message_bytes", config.message_bytes, 4096, 64 << 20);
  limits.integer("location_bytes", config.presence.location_bytes, 1024, 48 << 10);
  limits.integer("filter_vertices", config.presence.filter_vertices, 3, 1'000'000);
  limits.integer("other_connections", config.other_connections, 1, kMostCount);
  limits.integer("memory_megabytes", megabytes, 1, 1 << 20);
  limits.finish();
  config.presence.memory_bytes = megabytes << 20;
}

void read_root(Section root, Config& config) {
  root.parsed("listen", config.listen, parse_listener);
  root.parsed("realm", config.realm, parse_name);
  std::vector<net::Address> proxies;
  root.parsed_list("trusted_proxies", proxies, parse_host);
  config.trusted_proxies = {proxies.begin(), proxies.end()};
  read_tls(root.table("tls"), config);
  for (Section& user : root.tables("user")) {
    read_user(user, config);
  }
  read_limits(root.table("limits"), config);
  Section log = root.table("log");
  log.choice("level", config.log_level, {"debug", "info", "warning", "error"});
  log.choice("format", config.log_format, {"text", "json"});
  log.finish();
  root.finish();
  if (!config.listen && !config.tls_listen) {
    config.listen = net::Endpoint{"127.0.0.1", 5070};
  }
}

}  // namespace

Result<Config> load_config(const std::filesystem::path& file) {
  Config config;
  return config::read_file(file, [&](Section root) { read_root(std::move(root), config); })
      .map([&] { return std::move(config); });
}

}  // namespace waymark::notifier
