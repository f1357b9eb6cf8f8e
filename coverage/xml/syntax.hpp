#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

/// The small productions of XML 1.0 and its namespaces, shared by the reader and the writer.
namespace waymark::xml {

/// Longer namespace names are refused: each copy of an element repeats those that it inherits.
inline constexpr std::size_t kMaxNamespaceLength = 256;

inline constexpr std::string_view kXmlnsNamespace = "http://www.w3.org/2000/xmlns/";

/// Whether a document may hold the character (XML §2.2).
constexpr bool is_allowed(char32_t code) {
  if (code < 0x20) {
    return code == '\t' || code == '\n' || code == '\r';
  }
  return code < 0xD800 || (code >= 0xE000 && code < 0xFFFE) || (code > 0xFFFF && code < 0x110000);
}

/// The length in bytes of the name without a colon that `text` starts with, or 0.
std::size_t name_length(std::string_view text);

inline bool is_name(std::string_view text) {
  return !text.empty() && name_length(text) == text.size();
}

/// What `&name;` stands for, given the name: a predefined entity or a character reference.
std::optional<char32_t> resolve_reference(std::string_view name);

/// Where elements first nest deeper than `max_depth`, or a declaration such as DOCTYPE stands; else
/// npos. It reads tags as leniently as RapidXML does, so that no text, however malformed, takes
/// that parser deeper than this saw.
std::size_t find_excess_depth(std::string_view text, std::size_t max_depth);

/// The line, from 1, that holds this offset.
std::size_t line_at(std::string_view text, std::size_t offset);

}  // namespace waymark::xml
