#include "store/tokens.hpp"

#include <array>

namespace waymark::store {

std::string_view name_of(TokenRole role) {
  constexpr std::array kNames = {"none", "viewer", "editor", "admin"};
  return kNames.at(static_cast<std::size_t>(role));
}

}  // namespace waymark::store
