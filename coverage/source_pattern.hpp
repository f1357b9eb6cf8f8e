#pragma once

#include <string>
#include <string_view>

namespace waymark {

/// Searches a map whose keys are server names, or `*.` and a suffix. It finds the name itself, else
/// the longest suffix, else `end()`.
template <typename Map>
auto find_by_source(const Map& entries, std::string_view source) {
  auto found = entries.find(source);
  for (auto dot = source.find('.'); found == entries.end() && dot != std::string_view::npos;
       dot = source.find('.', dot + 1)) {
    found = entries.find(std::string("*").append(source.substr(dot)));
  }
  return found;
}

}  // namespace waymark
