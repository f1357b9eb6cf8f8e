#include "coverage/xml/syntax.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <utility>

#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"

namespace waymark::xml {
namespace {

constexpr auto kNowhere = std::string_view::npos;

// XML §2.3, without the colon.
constexpr bool starts_name(char32_t c) {
  constexpr std::pair<char32_t, char32_t> kRanges[] = {
      {'A', 'Z'},       {'_', '_'},       {'a', 'z'},       {0xC0, 0xD6},     {0xD8, 0xF6},
      {0xF8, 0x2FF},    {0x370, 0x37D},   {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F},
      {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
  return std::any_of(std::begin(kRanges), std::end(kRanges),
                     [c](const auto& range) { return range.first <= c && c <= range.second; });
}

constexpr bool continues_name(char32_t c) {
  return starts_name(c) || c == '-' || c == '.' || (c >= '0' && c <= '9') || c == 0xB7 ||
         (c >= 0x300 && c <= 0x36F) || c == 0x203F || c == 0x2040;
}

constexpr auto kIsAsciiNameByte = [] {
  std::array<bool, 256> table{};
  for (char32_t c = 0; c < 0x80; ++c) {
    table[c] = continues_name(c);
  }
  return table;
}();

/// Where the name ends that `text` holds up to `at`.
std::size_t end_of_name(std::string_view text, std::size_t at) {
  while (at < text.size()) {
    const Character next = first_character(text.substr(at));
    if (next.length == 0 || !(at == 0 ? starts_name(next.code) : continues_name(next.code))) {
      break;
    }
    at += next.length;
  }
  return at;
}

/// The offset of the `>` that ends the start tag at `at`, or npos.
std::size_t end_of_start_tag(std::string_view text, std::size_t at) {
  while (at < text.size() && !is_space(text[at]) && text[at] != '>') {
    ++at;
  }
  for (; at < text.size(); ++at) {
    if (text[at] == '>') {
      return at;
    }
    if (text[at] == '=') {
      const std::size_t quote = text.find_first_not_of(" \t\r\n", at + 1);
      at = quote == kNowhere ? kNowhere : text.find(text[quote], quote + 1);
      if (at == kNowhere) {
        break;
      }
    }
  }
  return kNowhere;
}

}  // namespace

std::size_t name_length(std::string_view text) {
  if (text.empty() || static_cast<unsigned char>(text[0]) < 'A') {
    return 0;
  }
  const auto* const past_ascii = std::find_if_not(
      text.begin(), text.end(), [](unsigned char c) { return kIsAsciiNameByte[c]; });
  const auto at = static_cast<std::size_t>(past_ascii - text.begin());
  return at < text.size() && static_cast<unsigned char>(text[at]) >= 0x80 ? end_of_name(text, at)
                                                                          : at;
}

std::optional<char32_t> resolve_reference(std::string_view name) {
  static constexpr std::pair<std::string_view, char32_t> kEntities[] = {
      {"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}};
  for (const auto& [entity, code] : kEntities) {
    if (name == entity) {
      return code;
    }
  }
  if (!name.starts_with('#')) {
    return std::nullopt;
  }
  const bool hexadecimal = name.starts_with("#x");
  const char* end = name.data() + name.size();
  std::uint32_t code = 0;
  const auto read =
      std::from_chars(name.data() + (hexadecimal ? 2 : 1), end, code, hexadecimal ? 16 : 10);
  if (read.ec != std::errc() || read.ptr != end || !is_allowed(code)) {
    return std::nullopt;
  }
  return code;
}

std::size_t find_excess_depth(std::string_view text, std::size_t max_depth) {
  std::size_t depth = 0;
  for (std::size_t at = text.find('<'); at != kNowhere; at = text.find('<', at)) {
    const std::string_view tag = text.substr(at);
    if (tag.starts_with("</")) {
      depth -= depth > 0 ? 1 : 0;
      at = text.find('>', at);
    } else if (tag.starts_with("<!--")) {
      at = text.find("-->", at + 4);
    } else if (tag.starts_with("<![CDATA[")) {
      at = text.find("]]>", at);
    } else if (tag.starts_with("<?")) {
      at = text.find("?>", at + 2);
    } else if (tag.starts_with("<!") || depth == max_depth) {
      return at;  // what a declaration hides cannot be told
    } else {
      at = end_of_start_tag(text, at);
      depth += at != kNowhere && text[at - 1] != '/' ? 1 : 0;
    }
  }
  return kNowhere;
}

std::size_t line_at(std::string_view text, std::size_t offset) {
  const std::string_view before = text.substr(0, offset);
  return 1 + static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n'));
}

}  // namespace waymark::xml
