#include <unistd.h>

#include "coverage/base/text.hpp"
#include "node/cli/join/commands.hpp"
#include "node/cli/join/local_node.hpp"
#include "node/cli/join/pem.hpp"

namespace waymark::cli::join {
namespace {

constexpr int kCaDays = 3650;
constexpr std::size_t kLongestCaName = 61;  // X.509 allows 64 characters, and " CA" takes three

/// That of the node's folder, else a new one.
Result<Identity> own_authority(LocalNode& node) {
  const std::filesystem::path folder = node.config().tls.ca.parent_path();
  if (std::error_code ignored; std::filesystem::exists(folder / "ca.key", ignored)) {
    return load_authority(folder);
  }
  if (!node.trusted().empty()) {
    return fail(
        "{} names a CA whose key is not here; get a certificate with `waymark join request`",
        node.config().tls.ca.string());
  }
  const std::string name = node.config().name.str().substr(0, kLongestCaName) + " CA";
  auto made = make_root(name, kCaDays);
  const auto certificate =
      made.and_then([](const Identity& root) { return pem_of(*root.certificate); });
  const auto key = certificate.and_then([&](const std::string&) { return pem_of(*made->key); });
  if (!key) {
    return failure_of(key);
  }
  node.add_file({folder / "ca.pem", *certificate});
  node.add_file({folder / "ca.key", *key, true, geteuid()});  // the node itself has no use for it
  node.set_trusted(*certificate);
  node.report().add("CA", "new; its key, ca.key, can certify any name, so guard it");
  return made;
}

Result<> certify_self(LocalNode& node, const net::Url& url) {
  const auto authority = own_authority(node);
  const auto key = authority.and_then([](const Identity&) { return make_key(); });
  if (!key) {
    return failure_of(key);
  }
  const ServerName& name = node.config().name;
  const auto certificate =
      issue_node_certificate(*authority, **key, name, hosts_beside(name, {url}), kUsualDays)
          .and_then([](const Certificate& issued) { return pem_of(*issued); });
  return certificate.and_then([&](const std::string&) { return pem_of(**key); })
      .map([&](const std::string& secret) { node.set_identity(*certificate, secret); });
}

}  // namespace

Result<net::Url> parse_node_url(std::string_view text) {
  return net::Url::parse(text).and_then([](net::Url url) -> Result<net::Url> {
    const std::string& host = url.endpoint.host;
    const auto address = net::Address::parse(host);
    if (!url.secure) {
      return fail("nodes sync over TLS, so it must start with https://");
    }
    if (address ? address->is_unspecified() : !ServerName::parse(host + ".example")) {
      return fail("'{}' is not a host that another node can reach", excerpt(host));
    }
    return url;
  });
}

Result<net::Endpoint> parse_listener(std::string_view text) {
  return net::Endpoint::parse(text).and_then([](net::Endpoint endpoint) -> Result<net::Endpoint> {
    if (!net::Address::parse(endpoint.host)) {
      return fail("'{}' is a name; give an IP address, such as 0.0.0.0", excerpt(endpoint.host));
    }
    return endpoint;
  });
}

Result<> set_up(const Invocation& invocation, const NodeOptions& options,
                const std::optional<net::Endpoint>& listen) {
  const net::Url url = options.url.value_or(net::Url());
  auto node = LocalNode::open_or_start(invocation, options);
  if (!node) {
    return failure_of(node);
  }
  const config::Config& config = node->config();
  node->report().add("Name", fmt::format("{}, a {}, at {}", config.name.str(), name_of(config.role),
                                         url.to_string()));
  Result<> done;
  if (!node->certificate().empty() && !pem::is_for(node->certificate(), url.endpoint.host)) {
    done = fail(
        "{} is not for the host {}; ask for another with `waymark join request --renew "
        "--url {}`",
        config.tls.certificate.string(), url.endpoint.host, url.to_string());
  } else if (config.url && config.url != url && !config.peers.empty()) {
    done = fail("its peers know it at {}; move it with `waymark join request --renew --url {}`",
                config.url->to_string(), url.to_string());
  } else if (node->certificate().empty() && !node->requested_key().empty()) {
    done =
        fail("this node has asked to join another; give it the answer with `waymark join accept`");
  } else if (node->certificate().empty()) {
    done = certify_self(*node, url);
  } else if (node->trusted().empty() || node->key().empty()) {
    done = fail("to sync it needs its key and the CA of {}; name them as tls.key and tls.ca",
                config.tls.certificate.string());
  }
  return done
      .and_then([&] {
        node->set_url(url, listen);
        return node->commit();
      })
      .and_then([&] { return node->finish(invocation); });
}

}  // namespace waymark::cli::join
