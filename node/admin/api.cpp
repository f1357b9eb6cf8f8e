#include "node/admin/api.hpp"

#include <fmt/format.h>
#include <openssl/crypto.h>

#include <array>

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"

namespace waymark::admin {
namespace {

constexpr std::string_view kText = "text/plain; charset=utf-8";

Response still_loading() {
  return failure(503, "the node is still loading its store");
}

void get_health(ApiCall& call) {
  call.send({200, "alive\n", kText});
}

void get_readiness(ApiCall& call) {
  const Phase phase = call.site.node.phase();
  call.send({phase == Phase::kReady ? 200 : 503, fmt::format("{}\n", name_of(phase)), kText});
}

using enum store::TokenRole;

constexpr Route kRoutes[] = {
    {"GET", "/", kNone, get_asset},
    {"GET", "/assets/{name}", kNone, get_asset},
    {"GET", "/healthz", kNone, get_health},
    {"GET", "/readyz", kNone, get_readiness},
    {"GET", "/metrics", kViewer, get_metrics},
    {"GET", "/api/v1/me", kViewer, get_me},
    {"GET", "/api/v1/status", kViewer, get_status},
    {"GET", "/api/v1/topology", kViewer, get_topology},
    {"GET", "/api/v1/traffic", kViewer, get_traffic},
    {"GET", "/api/v1/coverage", kViewer, get_coverage},
    {"GET", "/api/v1/findings", kViewer, get_findings},
    {"GET", "/api/v1/streets", kViewer, get_streets},
    {"GET", "/api/v1/base-map", kViewer, get_base_map},
    {"GET", "/api/v1/search", kViewer, get_search},
    {"GET", "/api/v1/explain", kViewer, get_explanation},
    {"GET", "/api/v1/datasets", kViewer, get_datasets},
    {"GET", "/api/v1/datasets/{name}", kViewer, get_dataset},
    {"PUT",
     "/api/v1/datasets/{name}",
     kEditor,
     import_dataset,
     {"dry_run", "force", "diff", "clip"}},
    {"DELETE", "/api/v1/datasets/{name}", kEditor, remove_dataset},
    {"GET", "/api/v1/datasets/{name}/versions", kViewer, get_versions},
    {"POST", "/api/v1/datasets/{name}/rollback", kEditor, roll_back_dataset, {"to", "dry_run"}},
    {"DELETE", "/api/v1/sources/{name}", kAdmin, purge_source},
    {"GET", "/api/v1/uris", kViewer, get_uris},
    {"GET", "/api/v1/diversions", kViewer, get_diversions},
    {"PUT", "/api/v1/diversions/{name}", kAdmin, divert},
    {"DELETE", "/api/v1/diversions/{name}", kAdmin, end_diversion},
    {"GET", "/api/v1/history", kViewer, get_history},
    {"GET", "/api/v1/tokens", kAdmin, get_tokens},
    {"PUT", "/api/v1/tokens/{name}", kAdmin, add_token},
    {"DELETE", "/api/v1/tokens/{name}", kAdmin, revoke_token},
    {"POST", "/api/v1/tokens/{name}/resume", kAdmin, resume_token},
    {"POST", "/api/v1/backup", kAdmin, back_up},
    {"POST", "/api/v1/reload", kAdmin, reload},
    {"POST", "/api/v1/promote", kAdmin, promote},
    {"GET", "/api/v1/cache", kViewer, get_cache},
    {"DELETE", "/api/v1/cache", kAdmin, flush_cache},
    {"POST", "/api/v1/sync", kAdmin, sync_now, {"peer"}},
};

/// If `path` fits the route, what stands for its `{name}`. Only an asset's may hold a slash.
std::optional<std::string> match(const Route& route, std::string_view path) {
  constexpr std::string_view kName = "{name}";
  const std::size_t at = route.path.find(kName);
  if (at == std::string_view::npos) {
    return route.path == path ? std::optional(std::string()) : std::nullopt;
  }
  const std::string_view after = route.path.substr(at + kName.size());
  if (path.size() <= at + after.size() || !path.starts_with(route.path.substr(0, at)) ||
      !path.ends_with(after)) {
    return std::nullopt;
  }
  const std::string_view name = path.substr(at, path.size() - at - after.size());
  if (route.handle != get_asset && name.find('/') != std::string_view::npos) {
    return std::nullopt;
  }
  return net::percent_decode(name);
}

bool shows_data(std::string_view path) {
  return path.starts_with("/api/") || path == "/metrics";
}

std::string_view method_of(const net::Request& request) {
  return request.method == "HEAD" ? "GET" : request.method;
}

/// A misspelt or unsupported `dry_run` must not pass for a real change.
bool has_stray_parameter(const Route& route, std::string_view query) {
  std::set<std::string_view> unused(route.write_parameters.begin(), route.write_parameters.end());
  unused.erase("");
  while (route.method != "GET" && !query.empty()) {
    const std::string_view parameter = query.substr(0, query.find('&'));
    if (unused.erase(parameter.substr(0, parameter.find('='))) == 0) {
      return true;
    }
    query.remove_prefix(std::min(parameter.size() + 1, query.size()));
  }
  return false;
}

/// Null if there is none. `name` gets what stands for its `{name}`.
const Route* route_for(const net::Request& request, std::string& name) {
  for (const Route& route : kRoutes) {
    if (auto found =
            route.method == method_of(request) ? match(route, request.path()) : std::nullopt) {
      name = std::move(*found);
      return &route;
    }
  }
  return nullptr;
}

/// Why the call's token may not use `route`, if it may not.
std::optional<Response> objection_to(const ApiCall& call, const Route& route) {
  const store::Token& token = *call.token;
  if (token.role < route.role) {
    return failure(403, fmt::format("this takes the role {}, and the token {} has the role {}",
                                    name_of(route.role), token.name, name_of(token.role)));
  }
  if (route.role == kEditor && !token.may_change(call.name)) {
    return failure(
        403, fmt::format("the token {} may not change the dataset '{}', only '{}'", token.name,
                         excerpt(call.name), fmt::join(token.datasets, "' and '")));
  }
  return std::nullopt;
}

void dispatch(ApiCall& call) {
  if (const Route* route = route_for(call.request, call.name)) {
    if (has_stray_parameter(*route, call.request.query())) {
      return call.refuse("this route takes no such parameter");
    }
    return route->handle(call);
  }
  std::string allowed;
  for (const Route& route : kRoutes) {
    if (match(route, call.request.path())) {
      allowed.append(allowed.empty() ? "" : ", ").append(route.method);
    }
  }
  if (allowed.empty()) {
    return call.send(failure(404, "there is no such route"));
  }
  const Response refusal = failure(405, "this route takes " + allowed);
  call.responder.send(refusal.status, refusal.content_type, refusal.body, {{"Allow", allowed}});
}

}  // namespace

std::string_view name_of(Phase phase) {
  constexpr std::array kNames = {"starting", "ready", "draining", "catching-up", "superseded"};
  return kNames.at(static_cast<std::size_t>(phase));
}

std::span<const Route> routes() {
  return kRoutes;
}

Api::Api(Node& node, net::Loop& loop, Settings settings)
    : settings_(std::move(settings)),
      admin_token_(std::make_shared<const store::Token>(
          store::Token{std::string(store::kFileTokenName), kAdmin})),
      site_{.node = node, .loop = loop} {}

net::Handler Api::handler() {
  return {.loop = &site_.loop,
          .handle = [this](net::Request& request,
                           net::Responder responder) { handle(request, std::move(responder)); },
          .body_limit =
              [this](net::Request head) {
                ApiCall call{.site = site_, .request = head};
                const bool may_be_large = head.method == "PUT" && !admit(call) &&
                                          call.token->role >= kEditor && !call.name.empty();
                return may_be_large ? settings_.import_body_bytes : settings_.body_bytes;
              },
          .refuse_oversized = [this](net::Request head) -> std::optional<net::Refusal> {
            ApiCall call{.site = site_, .request = head};
            const auto refusal = admit(call);
            if (!refusal) {
              return std::nullopt;
            }
            note_if_refused(call, *refusal);
            net::Refusal early{refusal->status, refusal->body, refusal->content_type};
            if (refusal->status == 401) {
              early.headers.push_back({"WWW-Authenticate", "Bearer"});
            }
            return early;
          }};
}

store::TokenPtr Api::token_of(const net::Request& request) const {
  constexpr std::string_view kScheme = "Bearer ";
  const std::string_view header = request.header("authorization").value_or("");
  if (!net::same_token(header.substr(0, kScheme.size()), kScheme)) {
    return nullptr;
  }
  const std::string_view secret = trim(header.substr(kScheme.size()));
  if (secret.size() == settings_.token.size() &&
      CRYPTO_memcmp(secret.data(), settings_.token.data(), secret.size()) == 0) {
    return admin_token_;
  }
  return site_.node.phase() == Phase::kStarting ? nullptr
                                                : store::find_token(*site_.node.tokens(), secret);
}

bool Api::is_local_read(const net::Request& request) const {
  // The Host header keeps out a web page whose own name was made to resolve to loopback.
  const auto host = net::Endpoint::parse(request.header("host").value_or(""), 80);
  return method_of(request) == "GET" && !request.secure && settings_.listens_on_loopback && host &&
         host->is_loopback();
}

std::optional<Response> Api::admit(ApiCall& call) const {
  const net::Request& request = call.request;
  const Route* route = route_for(request, call.name);
  const bool is_guarded = shows_data(request.path()) || method_of(request) != "GET";
  const store::TokenRole needed = route != nullptr ? route->role : is_guarded ? kViewer : kNone;
  const bool is_starting = site_.node.phase() == Phase::kStarting;
  const store::TokenPtr token = needed == kNone ? nullptr : token_of(request);
  if (token && !token->is_suspended) {
    call.token = token;
    return route != nullptr ? objection_to(call, *route) : std::nullopt;
  }
  if (needed == kNone || (needed == kViewer && is_local_read(request))) {
    return std::nullopt;
  }
  if (is_starting) {  // nor are the tokens known yet
    return still_loading();
  }
  if (token) {
    call.token = token;
    return failure(401, fmt::format("the token {0} is suspended since the node was restored from a "
                                    "backup; an admin can run `waymark token resume {0}`",
                                    token->name));
  }
  return failure(401, request.header("authorization")
                          ? "the node does not know this token; it may have been revoked, or be "
                            "another machine's admin.token"
                          : "send \"Authorization: Bearer\" with a token, such as the contents of "
                            "the node's admin.token");
}

void Api::handle(net::Request& request, net::Responder responder) {
  ApiCall call{.site = site_, .request = request, .responder = std::move(responder)};
  if (auto refusal = admit(call)) {
    return call.send(std::move(*refusal));
  }
  if (shows_data(request.path()) && site_.node.phase() == Phase::kStarting) {
    return call.send(still_loading());
  }
  try {
    dispatch(call);
  } catch (const std::exception& error) {
    call.send(failure(500, error.what()));
  }
}

}  // namespace waymark::admin
