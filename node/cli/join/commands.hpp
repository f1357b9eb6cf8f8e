#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "node/cli/invocation.hpp"
#include "node/gis/import.hpp"

/// Setting a node up and joining it to others, with no TOML written by hand. One side makes a
/// request, the other admits it, and the first accepts the answer. docs/federation.md is the
/// manual. Each command may be repeated, and one that refuses has changed nothing.
namespace waymark::cli::join {

/// How long a node's certificate is valid.
inline constexpr int kUsualDays = 397;

/// Takes an https URL whose host a certificate can name.
Result<net::Url> parse_node_url(std::string_view text);
/// `ADDRESS:PORT`.
Result<net::Endpoint> parse_listener(std::string_view text);

/// What is not given comes from the node's file, if it has one.
struct NodeOptions {
  std::optional<ServerName> name;
  std::optional<Role> role;
  std::optional<net::Url> url;
};

/// Sets up the first node of a forest, with a CA of its own unless it has a certificate already.
/// `options` must have a URL.
Result<> set_up(const Invocation& invocation, const NodeOptions& options,
                const std::optional<net::Endpoint>& listen);

struct RequestOptions {
  NodeOptions node;
  bool as_replica = false;
  bool as_child = false;  // a guide would otherwise ask to peer
  bool renew = false;
  std::filesystem::path output;
};

Result<> make_request(const Invocation& invocation, const RequestOptions& options);

/// What a child or another guide may claim. What is not given stays as its entry has it.
struct Grant {
  gis::SourceOptions region;
  std::vector<std::string> civic;  // patterns over the region's fields
  bool no_civic = false;
  std::vector<std::string> services;
  std::optional<int> slack;
  std::string default_uri;
  std::vector<std::string> sources;  // for a guide: further names behind it

  bool empty() const {
    return region.file.empty() && civic.empty() && !no_civic && services.empty() && !slack &&
           default_uri.empty() && sources.empty();
  }
};

/// For either command that takes a file from the other side.
struct TakeOptions {
  std::filesystem::path file;
  std::string fingerprint;  // that the file must have; empty for any
  Grant grant;
  bool force = false;
};

struct AdmitOptions : TakeOptions {
  std::filesystem::path ca_folder;  // empty: that of tls.ca
  int days = kUsualDays;
  std::filesystem::path output;
};

Result<> admit(const Invocation& invocation, const AdmitOptions& options);

Result<> accept(const Invocation& invocation, const TakeOptions& options,
                const std::optional<net::Endpoint>& listen);

/// Adds the CRLs of `file` to those of the node, each in place of any older one of its CA, and has
/// the running node reload. Fails if every one is outdated or of a CA that the node does not trust.
Result<> install_crl(const Invocation& invocation, const std::filesystem::path& file);

/// Says what a request or an answer holds. It needs no node.
Result<> show_message(const Invocation& invocation, const std::filesystem::path& file);

}  // namespace waymark::cli::join
