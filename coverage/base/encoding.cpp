#include "coverage/base/encoding.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cassert>
#include <cerrno>
#include <cstdint>
#include <utility>

namespace waymark {
namespace {

template <bool kBigEndian>
bool from_utf16(std::string_view& bytes, std::string& out) {
  const auto unit_at = [&](std::size_t at) -> char32_t {
    const auto first = static_cast<unsigned char>(bytes[at]);
    const auto second = static_cast<unsigned char>(bytes[at + 1]);
    return kBigEndian ? first << 8 | second : second << 8 | first;
  };
  while (bytes.size() >= 2) {
    const char32_t unit = unit_at(0);
    const bool is_pair = unit >> 10 == 0xD800 >> 10;
    if (is_pair && bytes.size() < 4) {
      break;
    }
    if (is_pair != (unit_at(is_pair ? 2 : 0) >> 10 == 0xDC00 >> 10)) {
      return false;  // one half of a surrogate pair without the other
    }
    append_character(out, is_pair ? 0x10000 + ((unit & 0x3FF) << 10 | (unit_at(2) & 0x3FF)) : unit);
    bytes.remove_prefix(is_pair ? 4 : 2);
  }
  return true;
}

template <bool kWindows>
bool from_western(std::string_view& bytes, std::string& out) {
  // Where Windows-1252 differs from Latin-1: 0x80 to 0x9F. It has nothing at a `?`.
  constexpr std::u16string_view kDifferent = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž?\?‘’“”•–—˜™š›œ?žŸ";
  static_assert(kDifferent.size() == 0x20);
  for (; !bytes.empty(); bytes.remove_prefix(1)) {
    const auto byte = static_cast<unsigned char>(bytes[0]);
    const bool differs = kWindows && byte >= 0x80 && byte < 0xA0;
    if (differs && kDifferent[byte - 0x80] == '?') {
      return false;
    }
    append_character(out, differs ? kDifferent[byte - 0x80] : byte);
  }
  return true;
}

}  // namespace

Character first_character(std::string_view text) {
  utf8proc_int32_t code = 0;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       static_cast<utf8proc_ssize_t>(text.size()), &code);
  if (length <= 0) {
    return {};
  }
  return {static_cast<char32_t>(code), static_cast<std::size_t>(length)};
}

void append_character(std::string& out, char32_t code) {
  assert(code < 0x110000);
  std::array<utf8proc_uint8_t, 4> bytes{};
  const auto length = utf8proc_encode_char(static_cast<utf8proc_int32_t>(code), bytes.data());
  out.append(reinterpret_cast<const char*>(bytes.data()), static_cast<std::size_t>(length));
}

std::string_view marked_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kMarks = {{
      {kUtf8Mark, "UTF-8"},
      {"\xFF\xFE\0\0"sv, "UTF-32LE"},
      {"\0\0\xFE\xFF"sv, "UTF-32BE"},
      {"\xFF\xFE", "UTF-16LE"},
      {"\xFE\xFF", "UTF-16BE"},
  }};
  for (const auto& [mark, encoding] : kMarks) {
    if (start.starts_with(mark)) {
      return encoding;
    }
  }
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) {
    zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  }
  if (std::max(zeros[0], zeros[1]) * 4 > start.size()) {
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
  }
  return {};
}

std::optional<TextDecoder> TextDecoder::from(std::string_view encoding) {
  static constexpr std::array<std::pair<std::string_view, Convert>, 4> kBuiltIn = {{
      {"UTF-16LE", from_utf16<false>},
      {"UTF-16BE", from_utf16<true>},
      {kLatin1, from_western<false>},
      {kWindows1252, from_western<true>},
  }};
  TextDecoder decoder;
  for (const auto& [name, function] : kBuiltIn) {
    if (name == encoding) {
      decoder.built_in_ = function;
      return decoder;
    }
  }
  iconv_t opened = iconv_open("UTF-8", std::string(encoding).c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    return std::nullopt;
  }
  decoder.iconv_ = {opened, iconv_close};
  return decoder;
}

bool TextDecoder::convert(std::string_view& bytes, std::string& out) {
  if (built_in_ != nullptr) {
    return built_in_(bytes, out);
  }
  assert(iconv_);
  char* next = const_cast<char*>(bytes.data());  // iconv only reads it
  std::size_t left = bytes.size();
  std::size_t room = 4 * left;
  out.resize(out.size() + room);
  char* to = out.data() + out.size() - room;
  const bool good = iconv(iconv_.get(), &next, &left, &to, &room) != SIZE_MAX || errno == EINVAL;
  out.resize(out.size() - room);
  bytes.remove_prefix(bytes.size() - left);
  return good;
}

bool append_decoded(std::string& out, std::string_view bytes, std::string_view encoding) {
  auto decoder = TextDecoder::from(encoding);
  return decoder && decoder->convert(bytes, out) && bytes.empty();
}

}  // namespace waymark
