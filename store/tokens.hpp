#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/record.hpp"

namespace waymark::store {

/// Each may do all that those before it may. No token has `kNone`: it marks what is open to all.
enum class TokenRole { kNone, kViewer, kEditor, kAdmin };
std::string_view name_of(TokenRole role);

/// What a secret allows its bearer.
struct Token {
  std::string name;
  TokenRole role = TokenRole::kViewer;

  /// Only an editor has these: what it may change, and outside of what it may change no answer.
  std::vector<std::string> datasets;
  geo::AreaPtr region;  // null: anywhere
};

using TokenPtr = std::shared_ptr<const Token>;

}  // namespace waymark::store
