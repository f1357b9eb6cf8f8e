#include "node/cli/join/crls.hpp"

#include <fmt/format.h>

#include "coverage/base/readable.hpp"
#include "coverage/base/text.hpp"
#include "node/cli/join/commands.hpp"
#include "node/net/revocations.hpp"

namespace waymark::cli::join {
namespace {

using Offer = net::Revocations::Offer;

/// With the node's own chain, as one of its intermediates may have signed a CRL.
Result<net::Revocations::Merged> merge_crls(const LocalNode& node, const net::TrustFile& held,
                                            net::TrustFile offered) {
  offered.add(net::TrustFile::parse(node.certificate()).value_or(net::TrustFile()));
  return net::TrustFile::parse(node.trusted()).map([&](const net::TrustFile& trusted) {
    return net::Revocations::merge(trusted, held, offered);
  });
}

Result<net::TrustFile> read_carried(const std::string& carried) {
  return net::TrustFile::parse(carried).map_error([](const Error& error) {
    return Error{"the CRLs in that file cannot be read: " + error.message};
  });
}

Result<net::TrustFile> installed_crls(const LocalNode& node) {
  const std::filesystem::path& file = node.config().tls.crl;
  if (std::error_code ignored; !std::filesystem::exists(file, ignored)) {
    return net::TrustFile();
  }
  return net::TrustFile::read(file).map_error([](const Error& error) {
    return Error{error.message +
                 "\nput a whole copy back, or delete it and install each CRL again"};
  });
}

Result<std::vector<Offer>> add_crls(LocalNode& node, const net::TrustFile& offered) {
  return installed_crls(node)
      .and_then([&](const net::TrustFile& held) { return merge_crls(node, held, offered); })
      .map([&](const net::Revocations::Merged& merged) {
        for (const Offer& offer : merged.offers) {
          if (offer.outcome == Offer::Outcome::kTaken) {
            node.set_crls(merged.pem);
            node.report().add("CRL", fmt::format("of '{}', which revokes {}", offer.issuer,
                                                 counted(offer.revoked, "certificate")));
          }
        }
        return merged.offers;
      });
}

/// An operator who names a file means it to count, so that none of it does is a failure.
Result<> judge_offers(LocalNode& node, const std::filesystem::path& file,
                      const std::vector<Offer>& offers) {
  std::vector<std::string> unused;
  for (const Offer& offer : offers) {
    if (offer.outcome == Offer::Outcome::kOlder) {
      unused.push_back(
          fmt::format("the CRL of '{}' is older than the one that this node has", offer.issuer));
    } else if (offer.outcome == Offer::Outcome::kUnverified) {
      unused.push_back(
          fmt::format("the CRL of '{}' is signed by no CA that this node trusts; if that is an "
                      "intermediate, add its certificate to the file",
                      offer.issuer));
    }
  }
  if (offers.empty()) {
    return fail("{} holds no CRL; `waymark cert revoke` writes one, as crl.pem", file.string());
  }
  if (unused.size() == offers.size()) {
    return fail("{}: {}", file.string(), fmt::join(unused, "\n"));
  }
  for (const std::string& cause : unused) {
    node.report().note("Left out: " + cause);
  }
  return {};
}

}  // namespace

Result<std::string> crls_to_pass_on(const LocalNode& node, const std::string& carried) {
  auto all = read_carried(carried);
  if (!all) {
    return failure_of(all);
  }
  for (const std::filesystem::path& file : node.crl_files()) {
    const auto read = net::TrustFile::read(file);
    if (!read) {
      return failure_of(read);
    }
    all->add(*read);
  }
  return merge_crls(node, {}, *all).map([](const net::Revocations::Merged& merged) {
    return merged.pem;
  });
}

Result<> take_crls(LocalNode& node, const std::string& carried) {
  if (carried.empty()) {
    return {};
  }
  return read_carried(carried)
      .and_then([&](const net::TrustFile& offered) { return add_crls(node, offered); })
      .map([](const std::vector<Offer>&) {});
}

Result<> install_crl(const Invocation& invocation, const std::filesystem::path& file) {
  const auto offered = net::TrustFile::read(file);
  auto node = offered.and_then([&](const net::TrustFile&) { return LocalNode::open(invocation); });
  if (!node) {
    return failure_of(node);
  }
  if (node->settings().get({"tls"}, "ca").is_null()) {
    return fail("{} has no tls.ca, so there is no certificate that a CRL could revoke",
                node->config().file.string());
  }
  return add_crls(*node, *offered)
      .and_then([&](const std::vector<Offer>& offers) { return judge_offers(*node, file, offers); })
      .and_then([&] { return node->commit(); })
      .and_then([&] { return node->finish(invocation); });
}

}  // namespace waymark::cli::join
