#include "store/tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "coverage/base/fields.hpp"
#include "coverage/base/readable.hpp"
#include "coverage/base/text.hpp"
#include "coverage/dataset.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kTokenPrefix = "token/";
constexpr std::array kTokenRoleNames = {"none", "viewer", "editor", "admin"};

Result<> check_token_name(std::string_view name) {
  constexpr std::size_t kLongest = 64;
  constexpr std::string_view kCharacters = "abcdefghijklmnopqrstuvwxyz0123456789.-_@";
  const std::string lower = ascii_lower(name);
  if (name.empty() || name.size() > kLongest || lower.find_first_of(".-_@") == 0 ||
      lower.find_first_not_of(kCharacters) != std::string::npos) {
    return fail(
        "'{}' cannot name a token; use up to {} ASCII letters and digits, with . - _ or @ among "
        "them",
        excerpt(name), kLongest);
  }
  if (lower == kFileTokenName || lower == "unknown" || lower == "operator") {
    return fail("the history uses the name '{}' itself; choose another", lower);
  }
  return {};
}

Result<Token> decode_token(std::string_view name, std::string_view value) {
  FieldReader in(value);
  const auto role = parse_token_role(in.text());
  Token token{.name = std::string(name),
              .role = role.value_or(TokenRole::kNone),
              .hash = in.text(),
              .created = in.time(),
              .is_suspended = in.number() != 0};
  for (std::uint64_t count = in.number(); count > 0 && in.ok(); --count) {
    token.datasets.push_back(in.text());
  }
  bool is_whole = role.has_value();
  for (std::uint64_t count = in.number(); count > 0 && in.ok(); --count) {
    const auto prefix = civic::Address::parse(in.text());
    is_whole = is_whole && prefix;
    token.civic.push_back(prefix.value_or(civic::Address()));
  }
  const auto holder = decode_dataset(in.text());
  if (!is_whole || !holder || !in.ok()) {
    return damaged(fmt::format("the token '{}' cannot be read", excerpt(name)));
  }
  token.region = holder->provisioning;
  return token;
}

}  // namespace

std::string_view name_of(TokenRole role) {
  return kTokenRoleNames.at(static_cast<std::size_t>(role));
}

Result<TokenRole> parse_token_role(std::string_view name) {
  for (const TokenRole role : {TokenRole::kViewer, TokenRole::kEditor, TokenRole::kAdmin}) {
    if (name == name_of(role)) {
      return role;
    }
  }
  return fail("'{}' is none of the roles viewer, editor and admin", excerpt(name));
}

bool Token::may_change(std::string_view dataset) const {
  return role == TokenRole::kAdmin ||
         (role == TokenRole::kEditor && std::ranges::count(datasets, dataset) > 0);
}

std::string Token::summary() const {
  std::string text(name_of(role));
  if (role == TokenRole::kEditor) {
    text += fmt::format(" of {}, {}", fmt::join(datasets, ", "),
                        region ? "within " + readable_area(region->square_metres()) : "anywhere");
  }
  for (const civic::Address& prefix : civic) {
    text += "; " + prefix.str();
  }
  return text;
}

Result<> check_token(const Token& token) {
  if (auto named = check_token_name(token.name); !named) {
    return named;
  }
  if (token.role != TokenRole::kEditor) {
    if (!token.datasets.empty() || token.region || !token.civic.empty()) {
      return fail("only an editor can be limited by --dataset, --region or --civic");
    }
    return {};
  }
  if (token.datasets.empty()) {
    return fail("an editor needs a dataset to change; pass --dataset");
  }
  if (!token.civic.empty() && !token.region) {
    return fail("--civic names the addresses of a region; pass --region too");
  }
  if (std::ranges::count(token.civic, 0U, &civic::Address::size) > 0) {
    return fail("--civic needs at least one element, such as country=US");
  }
  for (const std::string& dataset : token.datasets) {
    if (auto named = check_dataset_name(dataset); !named) {
      return named;
    }
  }
  return {};
}

TokenPtr find_token(const Tokens& tokens, std::string_view secret) {
  // The time that comparing hashes takes tells nothing about a secret.
  const std::string hash = digest(secret);
  for (const auto& [name, token] : tokens) {
    if (token->hash == hash) {
      return token;
    }
  }
  return nullptr;
}

Result<Tokens> load_tokens(Store& store) {
  Tokens tokens;
  const auto scanned = store.scan(kTokenPrefix, [&](std::string_view key, std::string_view value) {
    const std::string_view name = key.substr(kTokenPrefix.size());
    return decode_token(name, value).map([&](Token token) {
      tokens.emplace(name, std::make_shared<const Token>(std::move(token)));
    });
  });
  return scanned.map([&] { return std::move(tokens); });
}

void stage_token(std::string_view name, const Token* token, Batch& batch) {
  Write& write = batch.emplace_back(Write{fmt::format("{}{}", kTokenPrefix, name), std::nullopt});
  if (token == nullptr) {
    return;
  }
  FieldWriter out;
  out.text(name_of(token->role)).text(token->hash).time(token->created);
  out.number(token->is_suspended ? 1 : 0).number(token->datasets.size());
  for (const std::string& dataset : token->datasets) {
    out.text(dataset);
  }
  out.number(token->civic.size());
  for (const civic::Address& prefix : token->civic) {
    out.text(prefix.str());
  }
  // A dataset's form already holds an area, exactly and with a checksum.
  write.value = out.text(encode(Dataset{.name = "region", .provisioning = token->region})).take();
}

}  // namespace waymark::store
