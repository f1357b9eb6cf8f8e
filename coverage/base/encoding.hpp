#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

/// How text is saved as bytes. Inside Waymark all text is UTF-8; this is the one way into it.
namespace waymark {

inline constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
inline constexpr std::string_view kLatin1 = "ISO-8859-1";
inline constexpr std::string_view kWindows1252 = "Windows-1252";

struct Character {
  char32_t code = 0;
  std::size_t length = 0;  // in bytes; 0 where the text is empty or not UTF-8
};

Character first_character(std::string_view text);

/// Appends a Unicode code point as UTF-8.
void append_character(std::string& out, char32_t code);

/// The encoding that the first bytes of a text give away: by a byte-order mark, or because a
/// quarter of them are the zeros that UTF-16 puts beside ASCII. Empty if they show none.
std::string_view marked_encoding(std::string_view start);

/// "UTF-16LE" or "UTF-16BE" for UTF-16 that starts with a mark or with ASCII, as XML, JSON and YAML
/// do. Empty for any other text.
inline std::string_view utf16_encoding(std::string_view bytes) {
  return bytes.size() < 2 ? std::string_view() : marked_encoding(bytes.substr(0, 2));
}

/// Turns text of one encoding into UTF-8, whole or a piece at a time. For one thread at a time.
///
/// The encodings of requests (UTF-16, `kLatin1`, `kWindows1252`) are built in, so that a call never
/// waits for iconv to load a module from disk, nor fails because it could not.
class TextDecoder {
 public:
  /// Takes any name that `iconv -l` lists. Nothing for another.
  static std::optional<TextDecoder> from(std::string_view encoding);

  /// Moves whole characters from the front of `bytes` to the end of `out`; a byte-order mark is
  /// one. The start of an unfinished character stays in `bytes`, to be given again with the next
  /// piece. False if it stopped at a character that the encoding does not have.
  bool convert(std::string_view& bytes, std::string& out);

 private:
  using Convert = bool (*)(std::string_view&, std::string&);

  Convert built_in_ = nullptr;
  std::unique_ptr<void, int (*)(void*)> iconv_{nullptr, nullptr};
};

/// Appends a whole text to `out` as UTF-8. False if the encoding is unknown, or the text is wrong
/// or cut short; `out` then ends where the fault is.
bool append_decoded(std::string& out, std::string_view bytes, std::string_view encoding);

}  // namespace waymark
