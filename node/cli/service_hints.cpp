#include "node/cli/service_hints.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "coverage/base/spelling.hpp"
#include "coverage/service_registry.hpp"

namespace waymark::cli {
namespace {

using Services = std::vector<std::string>;

bool may_be_mistyped(const ServiceUrn& service) {
  return !service.is_root() && !is_registered(service);
}

std::optional<std::string> hint_for(std::string_view service, const Services& offered) {
  const auto meant = service_meant_by(service, offered);
  if (!meant) {
    return std::nullopt;
  }
  return fmt::format("{} is not a registered service; did you mean {}?", service, *meant);
}

Services offered_by(const AdminClient& node) {
  return node.call("GET", "status").value_or(Json::object()).value("services", Services());
}

/// A server lists one level at a time. This follows the branch that is most like `service`.
Services offered_by(const LostClient& client, const ServiceUrn& service) {
  constexpr int kMostLevels = 4;
  Services offered;
  Question question{.kind = Question::Kind::kListServices};
  ServiceUrn typed;
  for (int level = 0; level < kMostLevels && typed != service; ++level) {
    const auto traced = client.ask(question);
    if (!traced || !traced->answer.services || traced->answer.services->empty()) {
      break;
    }
    const Services& children = *traced->answer.services;
    offered.insert(offered.end(), children.begin(), children.end());
    typed = service.child_of(typed).value_or(service);
    const auto next = ServiceUrn::parse(std::ranges::min(
        children, {}, [&](const std::string& child) { return slips_between(typed.str(), child); }));
    if (!next) {
      break;
    }
    question.service = *next;
  }
  return offered;
}

}  // namespace

Result<ServiceUrn> parse_typed_service(std::string_view text) {
  auto service = ServiceUrn::parse(text);
  if (const auto meant = service ? std::nullopt : service_meant_by(text)) {
    return fail("{}; did you mean {}?", service.error().message, *meant);
  }
  return service;
}

void suggest_registered_service(const Console& console, std::string_view typed) {
  if (const auto hint = hint_for(typed, {})) {
    console.note(*hint);
  }
}

void suggest_node_service(const Invocation& invocation, const std::string& service) {
  const ServiceUrn urn = ServiceUrn::parse(service).value_or(ServiceUrn());
  if (!may_be_mistyped(urn)) {
    return;
  }
  const auto node = AdminClient::of(invocation);
  if (const auto hint = hint_for(urn.str(), node ? offered_by(*node) : Services())) {
    invocation.console.note(*hint);
  }
}

void suggest_server_service(const Console& console, const LostClient& client,
                            const ServiceUrn& service) {
  if (!may_be_mistyped(service)) {
    return;
  }
  if (const auto hint = hint_for(service.str(), offered_by(client, service))) {
    console.note(*hint);
  }
}

Result<TracedAnswer> ask_and_suggest(const Invocation& invocation, const ServerOptions& server,
                                     const Question& question) {
  const auto client = LostClient::of(invocation, server);
  if (!client) {
    return failure_of(client);
  }
  auto traced = client->ask(question);
  if (!traced) {
    return traced;
  }
  const ReplyReport& answer = traced->answer;
  // A server that answers with another service, or with a default, says so in a warning.
  const bool is_known = answer.services ? !answer.services->empty()
                                        : !answer.mappings.empty() && answer.warnings.empty();
  if (!is_known) {
    suggest_server_service(invocation.console, *client, question.service);
  }
  return traced;
}

std::vector<std::string> hints_for_import(const AdminClient& node, const gis::Imported& imported) {
  std::vector<std::string> hints;
  std::optional<Services> offered;
  for (const auto& [service, count] : imported.services) {
    if (!may_be_mistyped(service)) {
      continue;
    }
    if (!offered) {
      offered = offered_by(node);
    }
    // That the node offers it already shows only that the last import spelled it the same.
    const bool is_offered = std::ranges::count(*offered, service.str()) > 0;
    if (auto hint = hint_for(service.str(), is_offered ? Services() : *offered)) {
      hints.push_back(std::move(*hint));
    }
  }
  return hints;
}

}  // namespace waymark::cli
