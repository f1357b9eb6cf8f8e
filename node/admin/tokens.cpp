// The routes that show and change who may do what.

#include <fmt/format.h>
#include <openssl/rand.h>

#include <array>
#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/admin/region_file.hpp"

namespace waymark::admin {
namespace {

Json describe_token(const store::Token& token) {
  Json civic = Json::array();
  for (const civic::Address& prefix : token.civic) {
    civic.push_back(prefix.str());
  }
  return {{"name", token.name},
          {"role", name_of(token.role)},
          {"datasets", token.datasets},
          {"region_m2", token.region ? Json(token.region->square_metres()) : Json()},
          {"civic", std::move(civic)},
          {"created", format_time(token.created)},
          {"suspended", token.is_suspended}};
}

/// 256 random bits, so that a quick hash is enough to keep it by. Its prefix lets a scanner find a
/// leaked one.
Result<std::string> new_secret() {
  std::array<unsigned char, 32> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) {
    return fail("the system gives no random numbers");
  }
  return fmt::format("waymark_{:02x}", fmt::join(bytes, ""));
}

Result<> read_token_field(const std::string& key, const Json& value, store::Token& token) {
  if (key == "role") {
    return store::parse_token_role(value.get<std::string>()).map([&](store::TokenRole role) {
      token.role = role;
    });
  }
  if (key == "region") {
    return region_of(value)
        .map([&](geo::Area area) { token.region = geo::indexed(std::move(area)); })
        .map_error([](const Error& error) { return Error{"region: " + error.message}; });
  }
  if (key == "datasets") {
    token.datasets = value.get<std::vector<std::string>>();
    return {};
  }
  if (key != "civic") {  // a misspelt limit must not leave a token without it
    return fail("a token has no field '{}'", excerpt(key));
  }
  for (const std::string& text : value.get<std::vector<std::string>>()) {
    auto prefix = civic::Address::parse(text);
    if (!prefix) {
      return fail("civic: {}", prefix.error().message);
    }
    token.civic.push_back(std::move(*prefix));
  }
  return {};
}

Result<store::Token> read_token_order(std::string name, std::string_view text) {
  const Json body = Json::parse(text, nullptr, false);
  if (!body.is_object() || !body.contains("role")) {
    return fail(R"(the body must be {{"role": ROLE}}, with an editor's "datasets")");
  }
  store::Token token{.name = std::move(name)};
  for (const auto& field : body.items()) {
    try {
      if (auto read = read_token_field(field.key(), field.value(), token); !read) {
        return failure_of(read);
      }
    } catch (const Json::type_error&) {
      return fail("the token's {} has the wrong type", field.key());
    }
  }
  return token;
}

}  // namespace

void get_me(ApiCall& call) {
  const store::Token token = call.token ? *call.token : store::Token();
  call.send(respond({{"name", or_null(token.name)},
                     {"role", name_of(token.role)},
                     {"datasets", token.datasets},
                     {"region", token.region != nullptr}}));
}

void get_tokens(ApiCall& call) {
  const store::TokensPtr tokens = call.site.node.tokens();
  Json all = Json::array();
  for (const auto& [name, token] : *tokens) {
    all.push_back(describe_token(*token));
  }
  call.send(respond({{"tokens", std::move(all)}}));
}

void add_token(ApiCall& call) {
  run_on_writer(call, [name = call.name, actor = actor_of(call), body = call.request.take_body()](
                          store::NodeState& node_state, sync::Engine&) {
    auto token = read_token_order(name, body);
    const auto secret = new_secret();
    if (!token || !secret) {
      return token ? failure(500, secret.error().message) : failure(400, token.error().message);
    }
    token->hash = digest(*secret);
    const auto warnings = node_state.add_token(std::move(*token), actor);
    if (!warnings) {
      return refusal_of(warnings.error());
    }
    return respond({{"token", describe_token(*node_state.tokens()->at(name))},
                    {"secret", *secret},
                    {"warnings", *warnings}});
  });
}

void revoke_token(ApiCall& call) {
  run_on_writer(call, [name = call.name, actor = actor_of(call)](store::NodeState& node_state,
                                                                 sync::Engine&) {
    const store::TokensPtr before = node_state.tokens();
    const auto revoked = node_state.revoke_token(name, actor);
    return revoked ? respond(describe_token(*before->at(name))) : refusal_of(revoked.error());
  });
}

void resume_token(ApiCall& call) {
  run_on_writer(call, [name = call.name, actor = actor_of(call)](store::NodeState& node_state,
                                                                 sync::Engine&) {
    const auto resumed = node_state.resume_token(name, actor);
    return resumed ? respond(describe_token(*node_state.tokens()->at(name)))
                   : refusal_of(resumed.error());
  });
}

}  // namespace waymark::admin
