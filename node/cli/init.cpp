#include "node/cli/init.hpp"

#include <fmt/format.h>

#include "node/cli/new_file.hpp"

namespace waymark::cli {
namespace {

// A line that starts with "# " explains; one with "#" alone before it is a setting to turn on.
constexpr std::string_view kCommon = R"(# A Waymark {role}: {purpose}
# Check this file with `waymarkd --config FILE --check`. Paths are relative to it.

name = "{name}"
role = "{role}"
data_dir = "data"  # the store, and admin.token
#threads = 0       # query threads; 0 is one for each core

[listen]
# Loopback only. To serve other machines, name one of this machine's addresses, or 0.0.0.0.
http = "127.0.0.1:8080"
{tls}https = "127.0.0.1:8443"
# The web page, the API and metrics. Keep it off the open network.
admin = "127.0.0.1:8090"

# For HTTPS and for syncing. `waymark join` fills these in, and so does `waymark init --url`.
{tls}[tls]
{tls}certificate = "{name}.pem"
{tls}key = "{name}.key"
{tls}ca = "ca.pem"
#require_client_certificate = false  # true answers only holders of a certificate from that CA

# Finds servers that have no `urls` below. Left out: the system's servers. []: never ask DNS.
#[dns]
#servers = ["127.0.0.1:53"]

[resolve]
timeout_ms = 2000     # for a whole recursion
cache_megabytes = 64  # other servers' mappings; 0 is no cache
refresh_seconds = 60  # how long a cached answer is given without asking again
)";

constexpr std::string_view kTree = R"(
[answers]
ttl_seconds = 3600  # how long clients may keep this tree's mappings
gap_metres = 50     # a caller this near to a boundary is given it rather than nothing
gap_width_metres = 2000  # and so is a caller on uncovered ground that is narrower than this

[imports]
# An import that takes away or moves more of a service's ground or addresses needs --force.
max_change_percent = 10
#keep_versions = 10  # of each dataset, for `waymark rollback --to`

[audit]
min_square_metres = 1000  # smaller gaps and overlaps are not reported

# The guide that this tree announces its coverage to, and sends other callers on to.
# `waymark join` adds such an entry.
#[[peer]]
#name = "guide.lost.example"
#relation = "parent"
#urls = ["https://guide.lost.example:8443/"]
)";

constexpr std::string_view kGuide = R"(
[sync]
interval_seconds = 60  # between pulls; changes are pushed at once

[imports]
# An import that takes away or moves more of a service's ground or addresses needs --force.
max_change_percent = 10
#keep_versions = 10  # of each dataset, for `waymark rollback --to`

[audit]
min_square_metres = 1000  # smaller gaps and overlaps between trees are not reported

# A tree that announces its coverage here. `waymark join admit` adds entries like these three.
#[[peer]]
#name = "state.lost.example"
#relation = "child"
#urls = ["https://state.lost.example:8443/"]

# Another guide, to exchange regions with.
#[[peer]]
#name = "abroad.lost.example"
#relation = "guide"
#urls = ["https://abroad.lost.example:8443/"]

# What a source may claim. Records of a source without an entry are refused.
#[[authority]]
#source = "state.lost.example"  # or "*.lost.example"
#region = "state.geojson"
#civic = ["country=US,A1=VA"]
#services = ["urn:service:sos"]
)";

constexpr std::string_view kResolver = R"(
# The guide that this resolver asks. It can answer nothing without one.
#[[peer]]
#name = "guide.lost.example"
#relation = "parent"
#urls = ["https://guide.lost.example:8443/"]
)";

/// What the role is for, and its own settings.
std::pair<std::string_view, std::string_view> texts_of(Role role) {
  if (role == Role::kTree) {
    return {"it holds a region's boundaries and answers for it.", kTree};
  }
  if (role == Role::kGuide) {
    return {"it knows which tree covers where, and redirects or recurses.", kGuide};
  }
  return {"it asks a guide on its clients' behalf, and caches the answers.", kResolver};
}

}  // namespace

std::string starting_configuration(const ServerName& name, Role role, bool tls) {
  const auto [purpose, own] = texts_of(role);
  return fmt::format(fmt::runtime(kCommon), fmt::arg("name", name.str()),
                     fmt::arg("role", name_of(role)), fmt::arg("purpose", purpose),
                     fmt::arg("tls", tls ? "" : "#"))
      .append(own);
}

Result<> write_configuration(const Invocation& invocation, const ServerName& name, Role role,
                             bool replace) {
  const std::filesystem::path file =
      invocation.config_file.empty() ? "waymark.toml" : invocation.config_file;
  const auto is_beside = [&](const std::string& other) {
    std::error_code ignored;
    return std::filesystem::exists(file.parent_path() / other, ignored);
  };
  const bool tls =
      is_beside(name.str() + ".pem") && is_beside(name.str() + ".key") && is_beside("ca.pem");
  std::string text = starting_configuration(name, role, tls);
  if (file == "-") {
    invocation.console.out << text;
    return {};
  }
  return write_new_files({{file, std::move(text)}}, replace).map([&] {
    invocation.console.line(
        fmt::format("Wrote {0}. Start the node with: waymarkd --config {0}", file.string()));
  });
}

}  // namespace waymark::cli
