#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "coverage/base/text.hpp"
#include "node/admin/assets.hpp"
#include "node/admin/handlers.hpp"

namespace waymark::admin {
namespace {

/// It ends with `img-src`, so that a tile server can follow.
constexpr std::string_view kPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; img-src 'self' data:";

std::string_view media_type(std::string_view name) {
  constexpr std::pair<std::string_view, std::string_view> kTypes[] = {
      {".html", "text/html; charset=utf-8"},
      {".css", "text/css; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"},
      {".svg", "image/svg+xml"},
      {".png", "image/png"}};
  for (const auto& [ending, type] : kTypes) {
    if (name.ends_with(ending)) {
      return type;
    }
  }
  return "application/octet-stream";
}

/// The history's entry for the call, should it be refused, but for the cause.
store::Event attempt_of(const ApiCall& call) {
  return {.actor = actor_of(call),
          .subject = call.token ? excerpt(call.name) : "",
          .detail = excerpt(fmt::format("{} {}", call.request.method, call.request.path()))};
}

bool is_read(const ApiCall& call) {
  return call.request.method == "GET" || call.request.method == "HEAD";
}

bool is_refusal(const Response& response) {
  return response.status / 100 == 4;
}

void note_attempt(Node& node, store::Event attempt, const Response& refusal) {
  constexpr std::size_t kLongestCause = 1000;
  attempt.detail += ": " + refusal.cause.substr(0, kLongestCause);
  node.note_refusal(std::move(attempt));
}

}  // namespace

store::Actor actor_of(const ApiCall& call) {
  const net::Request& request = call.request;
  const std::string proof = call.token ? fmt::format("{} token", name_of(call.token->role))
                            : request.header("authorization") ? "wrong token"
                                                              : "no token";
  return {.who = std::string(call.token ? call.token->name : store::kUnknownCaller),
          .credential = fmt::format("{} from {}", proof, request.remote.to_string()),
          .note = excerpt(net::percent_decode(request.header("waymark-user").value_or(""))),
          .token = call.token};
}

void note_if_refused(const ApiCall& call, const Response& response) {
  // A browser reads without a token before it asks for one.
  const bool is_denied =
      response.status == 403 || (response.status == 401 && call.request.header("authorization"));
  if (is_read(call) ? is_denied : is_refusal(response)) {
    note_attempt(call.site.node, attempt_of(call), response);
  }
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || !std::isfinite(value)) {
    return std::nullopt;
  }
  return value;
}

std::optional<std::string> ApiCall::parameter(std::string_view key) const {
  auto value = net::query_value(request.query(), key);
  return value && !trim(*value).empty() ? value : std::nullopt;
}

Result<bool> ApiCall::flag(std::string_view key, bool otherwise) const {
  // A bare `?dry_run` must not pass for its absence.
  const auto value = net::query_value(request.query(), key);
  if (!value) {
    return otherwise;
  }
  if (value != "true" && value != "false") {
    return fail("{} must be true or false", key);
  }
  return value == "true";
}

Result<std::optional<double>> ApiCall::number(std::string_view key, double least,
                                              double most) const {
  const auto text = parameter(key);
  if (!text) {
    return std::nullopt;
  }
  const auto value = parse_number(*text);
  if (!value || *value < least || *value > most) {
    return fail("{} must be a number from {} to {}", key, least, most);
  }
  return value;
}

Result<std::optional<ServiceUrn>> ApiCall::service() const {
  const auto text = parameter("service");
  if (!text) {
    return std::nullopt;
  }
  auto urn = ServiceUrn::parse(*text);
  if (!urn) {
    return fail("service: {}", urn.error().message);
  }
  return std::move(*urn);
}

Result<ServerName> ApiCall::server(std::string_view key) const {
  const auto text = parameter(key);
  auto parsed = text ? ServerName::parse(*text) : ServerName();
  if (!parsed) {
    return fail("{}: {}", key, parsed.error().message);
  }
  return parsed;
}

Result<std::vector<geo::Box>> ApiCall::boxes() const {
  const auto text = parameter("bbox");
  if (!text) {
    return {};
  }
  std::vector<double> sides;
  std::istringstream parts(*text);
  for (std::string part; std::getline(parts, part, ',');) {
    sides.push_back(parse_number(part).value_or(NAN));
  }
  if (sides.size() != 4 || std::isnan(sides[0] + sides[2]) || !(sides[1] <= sides[3])) {
    return fail("bbox must be west,south,east,north in degrees");
  }
  const geo::Box box{.south = sides[1], .west = sides[0], .north = sides[3], .east = sides[2]};
  if (box.west <= box.east) {
    return std::vector{box};
  }
  return std::vector<geo::Box>{{box.south, box.west, box.north, 180},
                               {box.south, -180, box.north, box.east}};
}

void ApiCall::send(Response response) {
  note_if_refused(*this, response);
  admin::send(responder, std::move(response));
}

void ApiCall::refuse(std::string_view cause) {
  send(failure(400, cause));
}

void send(net::Responder& responder, Response response, std::string_view tile_origin) {
  std::string policy(kPolicy);
  policy.append(tile_origin.empty() ? "" : " ").append(tile_origin);
  net::Headers headers = {{"Cache-Control", "no-store"},
                          {"Content-Security-Policy", std::move(policy)},
                          {"X-Content-Type-Options", "nosniff"},
                          {"Referrer-Policy", "no-referrer"},
                          {"Cross-Origin-Resource-Policy", "same-origin"}};
  if (response.status == 401) {
    headers.push_back({"WWW-Authenticate", "Bearer"});
  }
  responder.send_owned(response.status, response.content_type, std::move(response.body), headers);
}

void run_on_writer(ApiCall& call, Node::Job job) {
  Node& node = call.site.node;
  auto checked = [token = call.token, work = std::move(job)](store::NodeState& node_state,
                                                             sync::Engine& engine) {
    if (token && token->name != store::kFileTokenName) {
      const auto held = node_state.tokens()->find(token->name);
      if (held == node_state.tokens()->end() || held->second != token) {
        return failure(401, fmt::format("the token {} has been revoked", token->name));
      }
    }
    return work(node_state, engine);
  };
  node.on_writer(std::move(checked),
                 [&node, attempt = attempt_of(call), is_change = !is_read(call),
                  responder = std::move(call.responder)](Response response) mutable {
                   if (is_change && is_refusal(response)) {
                     note_attempt(node, std::move(attempt), response);
                   }
                   send(responder, std::move(response));
                 });
}

void get_asset(ApiCall& call) {
  const std::string name = call.name.empty() ? "index.html" : call.name;
  const auto found = std::ranges::find(assets(), name, &Asset::name);
  if (found == assets().end()) {
    return call.send(failure(404, "the page has no such file"));
  }
  Node& node = call.site.node;
  const bool may_have_tiles = name == "index.html" && node.phase() != Phase::kStarting;
  send(call.responder, {.body = std::string(found->bytes), .content_type = media_type(name)},
       may_have_tiles ? node.view().config->base_map.origin : "");
}

}  // namespace waymark::admin
