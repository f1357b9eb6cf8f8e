#include "node/cli/certificates.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "node/cli/authority.hpp"
#include "node/cli/new_file.hpp"

namespace waymark::cli {
namespace {

std::filesystem::path certificate_file(const ServerName& name, const CertificateOptions& options) {
  return options.folder / (name.str() + ".pem");
}

/// Writes `STEM.pem` and `STEM.key`, together with `files`.
Result<> save_identity(const Console& console, const Identity& identity, const std::string& stem,
                       const CertificateOptions& options, std::vector<NewFile> files = {}) {
  const auto certificate = pem_of(*identity.certificate);
  const auto key = pem_of(*identity.key);
  if (!certificate || !key) {
    return failure_of(certificate ? key : certificate);
  }
  const std::string path = options.folder / stem;
  files.push_back({path + ".pem", *certificate});
  files.push_back({path + ".key", *key, true});
  return write_new_files(files, options.replace).map([&] {
    console.line(fmt::format("Wrote {0}.pem and {0}.key, valid until {1}.", path,
                             end_of_validity(*identity.certificate)));
  });
}

Result<Identity> make_node_identity(const ServerName& name, const std::vector<std::string>& hosts,
                                    const CertificateOptions& options) {
  if (const auto names = alternative_names(name, hosts); !names) {
    return failure_of(names);
  }
  const auto authority = load_authority(options.folder);
  if (!authority) {
    return failure_of(authority);
  }
  return make_key().and_then([&](Key key) {
    return issue_node_certificate(*authority, *key, name, hosts, options.days)
        .map([&](Certificate made) {
          return Identity{std::move(made), std::move(key)};
        });
  });
}

/// The old certificate is kept, since it stays good and only its file can have it revoked.
Result<> replace_node_certificate(const Console& console, const ServerName& name, const X509& old,
                                  const std::vector<std::string>& hosts,
                                  CertificateOptions options) {
  const auto made = make_node_identity(name, hosts, options);
  if (!made) {
    return failure_of(made);
  }
  const auto old_text = pem_of(old);
  if (!old_text) {
    return failure_of(old_text);
  }
  constexpr std::size_t kSerialDigits = 8;
  const auto kept = options.folder / "replaced" /
                    fmt::format("{}-{}.pem", name.str(), serial_of(old).substr(0, kSerialDigits));
  options.replace = true;
  return save_identity(console, *made, name.str(), options, {{kept, *old_text}}).map([&] {
    const std::vector<std::string> now = hosts_of(*made->certificate, name);
    std::vector<std::string> dropped = hosts_of(old, name);
    std::erase_if(dropped, [&](const std::string& host) { return std::ranges::count(now, host); });
    if (!now.empty()) {
      console.line(fmt::format("It is also for {}.", fmt::join(now, ", ")));
    }
    if (!dropped.empty()) {
      console.line(
          fmt::format("Unlike the old certificate, it is NOT for {}: a URL with that host "
                      "will fail. --host adds one.",
                      fmt::join(dropped, ", ")));
    }
    console.line(fmt::format("The old certificate is now {}. It stays good unless you revoke it.",
                             kept.string()));
  });
}

}  // namespace

Result<> make_authority(const Console& console, const std::string& name,
                        const CertificateOptions& options) {
  return make_root(name, options.days).and_then([&](const Identity& authority) {
    return save_identity(console, authority, "ca", options);
  });
}

Result<> make_node_certificate(const Console& console, const ServerName& name,
                               const std::vector<std::string>& hosts,
                               const CertificateOptions& options) {
  if (const auto old = read_certificate(certificate_file(name, options)); old && options.replace) {
    return replace_node_certificate(console, name, **old,
                                    hosts.empty() ? hosts_of(**old, name) : hosts, options);
  }
  return make_node_identity(name, hosts, options).and_then([&](const Identity& node) {
    return save_identity(console, node, name.str(), options);
  });
}

Result<> renew_node_certificate(const Console& console, const ServerName& name,
                                const CertificateOptions& options) {
  const auto old = read_certificate(certificate_file(name, options));
  if (!old) {
    return fail("{}; `waymark cert node` makes a first certificate, and --dir says where one is",
                old.error().message);
  }
  return replace_node_certificate(console, name, **old, hosts_of(**old, name), options);
}

}  // namespace waymark::cli
