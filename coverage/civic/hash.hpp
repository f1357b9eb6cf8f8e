#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace waymark::civic {

/// Names are compared by hashes of what matters in them. None is ever stored. 0 is "no name".
using Hash = std::uint64_t;

inline Hash hash_of(std::string_view text) {
  return text.empty() ? 0 : std::hash<std::string_view>()(text);
}

template <typename... Numbers>
Hash mixed(Hash hash, Numbers... numbers) {
  for (const Hash number : {static_cast<Hash>(numbers)...}) {
    hash = ((hash ^ hash >> 29) * 0xBF58476D1CE4E5B9 + number + 1) * 0x9E3779B97F4A7C15;
  }
  return hash;
}

}  // namespace waymark::civic
