#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "coverage/record.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// Each may do all that those before it may. No token has `kNone`: it marks what is open to all.
enum class TokenRole { kNone, kViewer, kEditor, kAdmin };
std::string_view name_of(TokenRole role);
Result<TokenRole> parse_token_role(std::string_view name);

/// The name of the token in the file of that name. It is an admin, and is not in the store.
inline constexpr std::string_view kFileTokenName = "admin.token";

/// What a secret allows its bearer.
struct Token {
  std::string name;
  TokenRole role = TokenRole::kViewer;

  /// Only an editor has these: what it may change, and outside of what it may change no answer.
  std::vector<std::string> datasets;
  geo::AreaPtr region;                // null: anywhere
  std::vector<civic::Address> civic;  // the region's addresses; see address_claims.hpp

  std::string hash;  // the secret's `digest`
  Timestamp created;

  /// It came from a backup, and may have been revoked since. It works again once it is resumed.
  bool is_suspended = false;

  bool may_change(std::string_view dataset) const;

  /// One line for the operator, such as `editor of bergen, within 640 km²`.
  std::string summary() const;
};

using TokenPtr = std::shared_ptr<const Token>;

/// By name. They belong to one machine: a replica does not copy them.
using Tokens = std::map<std::string, TokenPtr, std::less<>>;
using TokensPtr = std::shared_ptr<const Tokens>;

/// Refuses a bad name, and limits that do not suit the role.
Result<> check_token(const Token& token);

/// Null if none has that secret.
TokenPtr find_token(const Tokens& tokens, std::string_view secret);

Result<Tokens> load_tokens(Store& store);

/// Null erases it.
void stage_token(std::string_view name, const Token* token, Batch& batch);

}  // namespace waymark::store
