#include "coverage/xml/encoding.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/syntax.hpp"

namespace waymark::xml {
namespace {

enum class Encoding { kUtf8, kLatin, kWindows, kAsciiSuperset, kUnknown };

constexpr std::string_view kUsualDeclaration = R"(<?xml version="1.0" encoding="UTF-8"?>)";

struct Declaration {
  std::size_t length = 0;
  std::string_view encoding = "UTF-8";
};

bool skip_space(std::string_view& rest) {
  const std::size_t before = rest.size();
  while (!rest.empty() && is_space(rest.front())) {
    rest.remove_prefix(1);
  }
  return rest.size() < before;
}

bool skip(std::string_view& rest, std::string_view wanted) {
  const bool found = rest.starts_with(wanted);
  rest.remove_prefix(found ? wanted.size() : 0);
  return found;
}

/// Consumes ` name="value"`, or nothing.
std::optional<std::string_view> take_setting(std::string_view& text, std::string_view name) {
  std::string_view rest = text;
  if (!skip_space(rest) || !skip(rest, name)) {
    return std::nullopt;
  }
  skip_space(rest);
  const bool assigned = skip(rest, "=");
  skip_space(rest);
  const bool quoted = rest.starts_with('"') || rest.starts_with('\'');
  const std::size_t end = assigned && quoted ? rest.find(rest[0], 1) : std::string_view::npos;
  if (end == std::string_view::npos) {
    return std::nullopt;
  }
  text = rest.substr(end + 1);
  return rest.substr(1, end - 1);
}

// XML §2.8.
Result<Declaration> read_declaration(std::string_view text) {
  std::string_view rest = text;
  if (!skip(rest, "<?xml") || rest.empty() || !is_space(rest[0])) {
    return Declaration{};
  }
  std::string_view version = take_setting(rest, "version").value_or("");
  const std::string_view encoding = take_setting(rest, "encoding").value_or("UTF-8");
  const std::string_view standalone = take_setting(rest, "standalone").value_or("no");
  skip_space(rest);
  if (!skip(version, "1.") || version.find_first_not_of("0123456789") != std::string_view::npos ||
      !is_name(encoding) || (standalone != "yes" && standalone != "no") || !skip(rest, "?>")) {
    return fail(
        "malformed XML at line 1: the declaration should read "
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>");
  }
  return Declaration{text.size() - rest.size(), encoding};
}

Encoding encoding_named(std::string_view name) {
  if (name == "UTF-8" || name == "utf-8") {
    return Encoding::kUtf8;
  }
  std::string plain = ascii_lower(name);
  std::erase_if(plain, [](char c) { return c == '-' || c == '_'; });
  // Bytes that declare UTF-16 in single bytes were converted after they were written.
  if (plain == "utf8" || plain == "usascii" || plain == "ascii" || plain == "utf16" ||
      plain == "utf16le" || plain == "utf16be") {
    return Encoding::kUtf8;
  }
  if (plain == "iso88591" || plain == "latin1" || plain == "isolatin1" || plain == "l1") {
    return Encoding::kLatin;
  }
  if (plain == "windows1252" || plain == "cp1252") {
    return Encoding::kWindows;
  }
  const bool extends_ascii = plain.starts_with("iso8859") || plain.starts_with("windows125");
  return extends_ascii ? Encoding::kAsciiSuperset : Encoding::kUnknown;
}

Result<> from_single_bytes(std::string_view bytes, std::string_view name, std::string& text) {
  const Encoding encoding = encoding_named(name);
  const auto is_ascii = [](char c) { return static_cast<unsigned char>(c) < 0x80; };
  if (encoding == Encoding::kUnknown ||
      (encoding == Encoding::kAsciiSuperset && !std::ranges::all_of(bytes, is_ascii))) {
    return fail("the XML encoding '{}' is not supported; use UTF-8", excerpt(name));
  }
  auto decoder = TextDecoder::from(encoding == Encoding::kWindows ? kWindows1252 : kLatin1).value();
  while (!decoder.convert(bytes, text)) {  // Windows reads its five unused bytes as Latin-1 does
    append_character(text, static_cast<unsigned char>(bytes[0]));
    bytes.remove_prefix(1);
  }
  return {};
}

Result<Declaration> to_utf8(std::string_view bytes, std::string& text) {
  if (bytes.starts_with(kUsualDeclaration)) {
    text = bytes;
    return Declaration{kUsualDeclaration.size()};
  }
  text.clear();
  if (skip(bytes, kUtf8Mark)) {
    text = bytes;
  } else if (const std::string_view utf16 = utf16_encoding(bytes); !utf16.empty()) {
    if (!append_decoded(text, bytes, utf16)) {
      return fail("malformed XML at line {}: half a UTF-16 character", line_at(text, text.size()));
    }
    text.erase(0, text.starts_with(kUtf8Mark) ? kUtf8Mark.size() : 0);
  } else {
    auto declaration = read_declaration(bytes);
    if (!declaration || encoding_named(declaration->encoding) == Encoding::kUtf8) {
      text = bytes;
      return declaration;
    }
    if (const auto converted = from_single_bytes(bytes, declaration->encoding, text); !converted) {
      return failure_of(converted);
    }
  }
  return read_declaration(text);
}

/// Which kinds of byte a text holds.
struct Totals {
  std::uint8_t unusual = 0;  // beyond ASCII, or a control other than tab and line ends
  std::uint8_t returns = 0;
  std::uint8_t marked = 0;  // `&` or `]`

  void count(char c) {
    const auto byte = static_cast<signed char>(c);
    unusual |= (byte < ' ') & (byte != '\n') & (byte != '\t') & (byte != '\r');
    returns |= byte == '\r';
    marked |= (byte == '&') | (byte == ']');
  }
};

Totals census_of(std::string_view text) {
  constexpr std::size_t kBlock = 64;  // a fixed length lets the compiler use vector instructions
  Totals totals;
  for (; text.size() >= kBlock; text.remove_prefix(kBlock)) {
    for (std::size_t i = 0; i < kBlock; ++i) {
      totals.count(text[i]);
    }
  }
  std::array<char, kBlock> last;
  last.fill(' ');
  std::copy(text.begin(), text.end(), last.begin());
  for (const char c : last) {
    totals.count(c);
  }
  return totals;
}

// XML §2.11.
void normalise_line_ends(std::string& text) {
  auto out = text.begin();
  char previous = 0;
  for (const char c : text) {
    if (c != '\n' || previous != '\r') {
      *out++ = c == '\r' ? '\n' : c;
    }
    previous = c;
  }
  text.erase(out, text.end());
}

Result<> check_characters(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    if (static_cast<signed char>(text[at]) >= ' ') {
      ++at;
      continue;
    }
    const Character next = first_character(text.substr(at));
    if (next.length == 0) {
      return fail("malformed XML at line {}: the text is not UTF-8; declare its encoding",
                  line_at(text, at));
    }
    if (!is_allowed(next.code)) {
      return fail("malformed XML at line {}: the character U+{:04X} is not allowed",
                  line_at(text, at), static_cast<std::uint32_t>(next.code));
    }
    at += next.length;
  }
  return {};
}

}  // namespace

bool transcode(std::string_view bytes, std::string& text) {
  return to_utf8(bytes, text).has_value();
}

Result<Decoded> decode(std::string_view bytes, std::string& text) {
  const auto declaration = to_utf8(bytes, text);
  if (!declaration) {
    return failure_of(declaration);
  }
  std::size_t start = declaration->length;
  const Totals totals = census_of(text);
  if (totals.returns != 0) {
    normalise_line_ends(text);
    start = start == 0 ? 0 : text.find("?>") + 2;
  }
  if (totals.unusual != 0) {
    if (const auto checked = check_characters(text); !checked) {
      return failure_of(checked);
    }
  }
  return Decoded{.start = start, .is_plain = totals.marked == 0};
}

}  // namespace waymark::xml
