#include "coverage/base/printable.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

namespace waymark {
namespace {

/// Takes one character off `text`, or one byte where it is not UTF-8, which gives -1.
utf8proc_int32_t take_character(std::string_view& text) {
  utf8proc_int32_t character = -1;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       static_cast<utf8proc_ssize_t>(text.size()), &character);
  text.remove_prefix(length > 0 ? static_cast<std::size_t>(length) : 1);
  return length > 0 ? character : -1;
}

std::string with_escapes(std::string_view text, std::string_view spared, bool is_xml) {
  std::string shown;
  while (!text.empty()) {
    const std::string_view before = text;
    const utf8proc_int32_t c = take_character(text);
    const bool is_control = (c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
                             (c >= 0x2066 && c <= 0x2069)) &&
                            spared.find(before[0]) == std::string_view::npos;
    if (!is_control) {
      shown += before.substr(0, before.size() - text.size());
    } else if (is_xml && c >= 0x7F) {
      shown += fmt::format("&#x{:x};", c);
    } else if (c >= 0x80) {
      shown += fmt::format("\\u{:04x}", c);
    } else {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(before[0]));
    }
  }
  return shown;
}

}  // namespace

std::string printable(std::string_view text) {
  return with_escapes(text, "", false);
}

std::string printable_lines(std::string_view text) {
  return with_escapes(text, "\n", false);
}

std::string printable_xml(std::string_view document) {
  return with_escapes(document, "\n\t", true);
}

std::size_t columns_of(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    width += static_cast<std::size_t>(utf8proc_charwidth(take_character(text)));
  }
  return width;
}

}  // namespace waymark
