#pragma once

#include <string>
#include <string_view>

namespace waymark {

/// White space as XML defines it.
constexpr bool is_space(char c) {
  return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_space(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

/// Trimmed, with each run of white space as one space: the value of an XML Schema token.
std::string collapse_space(std::string_view text);

std::string ascii_lower(std::string_view text);

/// The start of someone's UTF-8 text, short enough to quote in an error.
std::string excerpt(std::string_view text);

/// The first 128 bits of SHA-256, in hexadecimal.
std::string digest(std::string_view bytes);

}  // namespace waymark
