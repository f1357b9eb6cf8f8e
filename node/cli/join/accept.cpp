#include <fmt/format.h>

#include <algorithm>

#include "node/cli/join/commands.hpp"
#include "node/cli/join/crls.hpp"
#include "node/cli/join/peers.hpp"
#include "node/cli/join/pem.hpp"
#include "node/cli/join/replica.hpp"
#include "node/cli/join/trust.hpp"

namespace waymark::cli::join {
namespace {

/// The private key that the request was made with; empty if this machine lacks it.
std::string key_of_request(const LocalNode& node, const Request& request) {
  for (const std::string& key : {node.requested_key(), node.key()}) {
    if (!key.empty() && pem::public_key(pem::private_key(key)).value_or("") == request.key) {
      return key;
    }
  }
  return {};
}

/// Those who know the node by its present certificate would not trust one from a new CA.
Result<> check_new_ca(const LocalNode& node, const Message& answer) {
  if (node.certificate().empty()) {
    return {};
  }
  // A CA that `waymark init` made for it is nothing to its clients.
  std::error_code ignored;
  const bool is_self_made =
      std::filesystem::exists(node.config().tls.ca.parent_path() / "ca.key", ignored);
  std::string others = is_self_made ? "" : "its clients";
  for (const config::Peer& peer : node.config().peers) {
    if (peer.syncs() && !(answer.admission() && answer.admission()->name == peer.name)) {
      others = peer.name.str();
    }
  }
  if (others.empty()) {
    return {};
  }
  return fail(
      "the answer's certificate is from another CA than this node's present one, so {} may not "
      "trust it\n--force takes it all the same",
      others);
}

Result<> take_certificate(LocalNode& node, const Message& answer, const std::string& key,
                          bool force) {
  const auto ca = pem::vouching_ca(answer.certificate(), answer.ca());
  if (!ca) {
    return fail("the answer's certificate is not good: {}; check this machine's clock",
                ca.error().message);
  }
  if (pem::public_key(answer.certificate()).value_or("") != answer.request().key) {
    return fail("the answer's certificate is for another key than its request");
  }
  if (!is_own_ca(node, *ca)) {
    if (auto allowed = force ? Result<>() : check_new_ca(node, answer); !allowed) {
      return allowed;
    }
    node.set_trusted(pem::with_ca(node.trusted(), *ca));
  }
  node.set_identity(answer.certificate(), key);
  node.report().add("Certificate", "valid until " + pem::valid_until(answer.certificate()));
  return check_trusted(node, answer.certificate(), answer.request().name);
}

Result<> take_admission(LocalNode& node, const Request& request, const Admission& admission,
                        const TakeOptions& options) {
  if (request.purpose == Purpose::kGuide) {
    return peer_with_guide(node, admission, options.grant);
  }
  if (request.purpose != Purpose::kReplica) {
    return trust_party(node, admission).and_then([&] {
      return add_peer(node, admission, Relation::kParent);
    });
  }
  for (const config::Peer& peer : node.config().peers) {
    if (peer.relation == Relation::kPrimary && !peer.urls.empty()) {  // another was promoted
      move_peer(node, admission.name, peer.urls.front(), admission.urls.front());
    }
  }
  return node.set_role(admission.role)
      .and_then([&] { return add_peer(node, admission, Relation::kPrimary); })
      .and_then([&] { return copy_primary_settings(node, admission.settings, options.force); })
      .and_then([&] { return check_trusted(node, admission.certificate, admission.name); });
}

void say_who_else_takes_it(LocalNode& node, const Request& request,
                           const std::filesystem::path& file) {
  const bool is_replica = request.purpose == Purpose::kReplica;
  const bool is_link = request.purpose == Purpose::kChild || request.purpose == Purpose::kGuide;
  if (is_link && node.config().has_peer(Relation::kReplica)) {
    node.report().next("Run this same command on each replica of " + request.name.str());
  }
  std::vector<std::string> peers;
  for (const Json& peer : node.settings().get({}, "peer")) {
    const std::string name = peer.value("name", "");
    if (peer.contains("relation") && !(is_replica && name == request.name.str())) {
      peers.push_back(name);
    }
  }
  if ((is_replica || request.old_url) && !peers.empty()) {
    node.report().note(
        fmt::format("Its peers ({}) must learn this URL. {} runs `waymark join accept {}`",
                    fmt::join(peers, ", "),
                    is_replica ? "The one that wrote this answer has; any other" : "Each",
                    file.filename().string()));
  }
}

Result<> take_own_answer(LocalNode& node, const Message& answer, const std::string& key,
                         const TakeOptions& options, const std::optional<net::Endpoint>& listen) {
  const Request& request = answer.request();
  if (answer.certificate().empty() && node.certificate().empty()) {
    return fail("the answer has no certificate, and this node has none");
  }
  if (!answer.certificate().empty()) {
    if (request.purpose == Purpose::kGuide && !request.certificate.empty()) {
      return fail("the answer brings a certificate, although a guide that has one keeps it");
    }
    if (auto taken = take_certificate(node, answer, key, options.force); !taken) {
      return taken;
    }
  }
  if (!request.urls.empty()) {
    node.set_url(request.urls.front(), listen);
  }
  const std::optional<Admission>& admission = answer.admission();
  return (admission ? take_admission(node, request, *admission, options) : Result<>()).map([&] {
    say_who_else_takes_it(node, request, options.file);
  });
}

/// Another machine's answer tells its replicas of a new peer, and its peers of a new URL.
Result<> take_news(LocalNode& node, const Message& answer, const TakeOptions& options) {
  const Request& request = answer.request();
  const config::Config& config = node.config();
  const std::string certificate =
      answer.certificate().empty() ? request.certificate : answer.certificate();
  const auto check_origin = [&]() -> Result<> {
    if (pem::public_key(certificate).value_or("") != request.key ||
        !pem::is_for(certificate, request.urls.front().endpoint.host)) {
      return fail("the answer's certificate is for another key or host than its request");
    }
    return check_trusted(node, certificate, request.name);
  };
  const std::optional<Admission>& admission = answer.admission();
  if (admission && request.name == config.name && config.is_replica() &&
      (request.purpose == Purpose::kChild || request.purpose == Purpose::kGuide)) {
    return check_origin().and_then(
        [&] { return take_admission(node, request, *admission, options); });
  }
  return learn_url(node, request, Move::kDone).and_then([&](bool learned) -> Result<> {
    if (learned) {
      return check_origin();
    }
    if (request.name != config.name) {
      return fail("this is the answer for {}, and {} is the configuration of {}",
                  request.name.str(), config.file.string(), config.name.str());
    }
    return fail(
        "this answers a request that another machine made, or one for a key that this node has "
        "replaced since: {}",
        answer.summary());
  });
}

}  // namespace

Result<> accept(const Invocation& invocation, const TakeOptions& options,
                const std::optional<net::Endpoint>& listen) {
  const auto answer = Message::read(options.file, Message::Kind::kAnswer);
  auto node = answer
                  .and_then([&](const Message& read) {
                    return read.check_fingerprint(options.fingerprint);
                  })
                  .and_then([&] { return LocalNode::open(invocation); });
  if (!node) {
    return failure_of(node);
  }
  const Request& request = answer->request();
  if (request.purpose != Purpose::kGuide && !options.grant.empty()) {
    return fail(
        "only another guide's answer takes --region and the like; the parent sets a tree's");
  }
  node->report().add("Request", answer->summary());
  node->report().add("Fingerprint", answer->fingerprint());
  const std::string key =
      request.name == node->config().name ? key_of_request(*node, request) : std::string();
  return (key.empty() ? take_news(*node, *answer, options)
                      : take_own_answer(*node, *answer, key, options, listen))
      .and_then([&] { return take_crls(*node, answer->crls()); })
      .and_then([&] { return node->commit(); })
      .and_then([&] { return node->finish(invocation); });
}

}  // namespace waymark::cli::join
