#include <algorithm>

#include "node/cli/join/commands.hpp"
#include "node/cli/join/crls.hpp"
#include "node/cli/join/local_node.hpp"
#include "node/cli/join/peers.hpp"
#include "node/cli/join/pem.hpp"

namespace waymark::cli::join {
namespace {

Result<Purpose> purpose_of(const LocalNode& node, const RequestOptions& options) {
  const config::Config& config = node.config();
  if (options.renew) {
    if (node.certificate().empty()) {
      return fail("{} has no certificate to renew; ask without --renew", config.name.str());
    }
    return Purpose::kRenewal;
  }
  if (config.role == Role::kResolver) {
    return options.as_replica ? fail("a resolver holds no data, so it has no replicas")
                              : Result<Purpose>(Purpose::kResolver);
  }
  if (options.as_replica) {
    return Purpose::kReplica;
  }
  if (config.is_replica()) {
    return fail("{} is a replica's; make the request on its primary, or give --replica or --renew",
                config.file.string());
  }
  return config.role == Role::kGuide && !options.as_child ? Purpose::kGuide : Purpose::kChild;
}

Result<Request> describe_request(const LocalNode& node, const RequestOptions& options) {
  const config::Config& config = node.config();
  const auto purpose = purpose_of(node, options);
  if (!purpose) {
    return failure_of(purpose);
  }
  Request request{node.introduce(), *purpose};
  if (const std::optional<net::Url>& url = options.node.url) {
    request.urls = {*url};
    request.old_url = config.url != url ? config.url : std::nullopt;
  } else if (*purpose == Purpose::kResolver || *purpose == Purpose::kRenewal) {
    return request;
  } else if (!config.url) {
    return fail("say where other nodes reach this one, as in --url https://{}:8443/",
                config.name.str());
  }
  if (*purpose != Purpose::kRenewal && !request.certificate.empty() &&
      (!pem::is_for(request.certificate, request.urls.front().endpoint.host) ||
       (request.old_url && !config.peers.empty()))) {
    return fail("this node is known by another host or URL; first move it with --renew --url {}",
                request.urls.front().to_string());
  }
  if (*purpose == Purpose::kGuide) {
    request.trees = trees_of(config);
  }
  const std::vector<net::Url> all = urls_of_name(config);
  if ((*purpose == Purpose::kGuide || *purpose == Purpose::kChild) && config.url) {
    request.urls.insert(request.urls.end(), all.begin() + 1, all.end());
  }
  return request;
}

/// A key that waits for its certificate is used again, so that any answer to it still fits.
Result<std::string> key_to_certify(LocalNode& node) {
  if (!node.requested_key().empty()) {
    return node.requested_key();
  }
  return pem::new_private_key().map([&](const std::string& key) {
    node.set_requested_key(key);
    return key;
  });
}

Result<Message> signed_request(LocalNode& node, Request request) {
  const std::string own = pem::private_key(node.key());
  const bool needs_key = request.purpose == Purpose::kRenewal || request.certificate.empty();
  const std::string certified = pem::public_key(request.certificate).value_or("");
  const bool holds = !own.empty() && pem::public_key(own).value_or("") == certified;
  if (!needs_key && !holds) {
    return fail("{} is not the key of {}; ask for a new pair with --renew",
                node.config().tls.key.string(), node.config().tls.certificate.string());
  }
  const auto key = needs_key ? key_to_certify(node) : own;
  auto message = key.and_then(pem::public_key).and_then([&](const std::string& shown_key) {
    request.key = shown_key;
    return Message::make(request, *key, holds ? own : "");
  });
  if (!message || request.purpose != Purpose::kGuide) {
    return message;
  }
  // The other guide is about to trust this one's CA.
  return crls_to_pass_on(node).map([&](const std::string& crls) {
    message->set_crls(crls);
    return std::move(*message);
  });
}

std::string_view addressee_of(Purpose purpose) {
  switch (purpose) {
    case Purpose::kReplica:
      return "the primary";
    case Purpose::kRenewal:
      return "the node that has the CA's key";
    case Purpose::kGuide:
      return "the other guide";
    default:
      return "the parent";
  }
}

}  // namespace

Result<> make_request(const Invocation& invocation, const RequestOptions& options) {
  auto node = LocalNode::open_or_start(invocation, options.node);
  if (!node) {
    return failure_of(node);
  }
  const auto message = describe_request(*node, options).and_then([&](Request request) {
    return signed_request(*node, std::move(request));
  });
  if (!message) {
    return failure_of(message);
  }
  const Request& request = message->request();
  node->report().add("Request", message->summary());
  const std::string usual =
      fmt::format("{}{}{}.request", request.name.str(),
                  options.as_replica || node->config().is_replica() ? "-replica" : "",
                  options.renew ? "-renewal" : "");
  return node->add_message(*message, options.output, usual)
      .and_then([&](const std::filesystem::path& file) {
        node->report().next(fmt::format("On {}: waymark join admit {}",
                                        addressee_of(request.purpose), file.filename().string()));
        return node->commit();
      })
      .map([&] { node->report().show(invocation); });
}

Result<> show_message(const Invocation& invocation, const std::filesystem::path& file) {
  return Message::read(file, std::nullopt).map([&](const Message& message) {
    Report report;
    report.add("Request", message.summary());
    const auto add_trees = [&](const Party& party) {
      for (const Server& tree : party.trees) {
        report.add("Tree", fmt::format("{} at {}", tree.name.str(),
                                       cell({{"urls", texts_of(tree.urls)}}, "urls")));
      }
    };
    add_trees(message.request());
    if (const std::optional<Admission>& admission = message.admission()) {
      report.add("Admitted", fmt::format("by {} at {}", admission->name.str(),
                                         admission->urls.front().to_string()));
      add_trees(*admission);
    }
    if (!message.certificate().empty()) {
      report.add("Certificate", "valid until " + pem::valid_until(message.certificate()));
    }
    report.add("Fingerprint", message.fingerprint());
    if (message.kind() == Message::Kind::kAnswer) {
      report.next("On the node that asked: waymark join accept " + file.filename().string());
    } else {
      const Purpose purpose = message.admission() ? Purpose::kRenewal : message.request().purpose;
      report.next(fmt::format("On {}: waymark join admit {}", addressee_of(purpose),
                              file.filename().string()));
    }
    report.show(invocation);
  });
}

}  // namespace waymark::cli::join
