#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "coverage/base/encoding.hpp"
#include "coverage/base/result.hpp"

namespace waymark::gis {

/// What text is taken for when it is not UTF-8 and nothing names its code page.
inline constexpr std::string_view kAssumedEncoding = kWindows1252;

bool is_utf8(std::string_view text);

/// Reads text as `kAssumedEncoding`. Fails where the result is not like any Western language.
Result<std::string> decode_assumed(std::string_view bytes);

/// The note that tells the operator what was assumed, with an example to judge it by.
std::string assumed_encoding_note(std::string_view example);

/// Reads a text file of any encoding as UTF-8, a piece at a time.
class TextFile {
 public:
  /// A byte-order mark wins over `encoding`, which may be empty.
  static Result<TextFile> open(const std::string& path, const std::string& encoding);
  TextFile(TextFile&&) noexcept;
  TextFile& operator=(TextFile&&) noexcept;
  ~TextFile();

  /// Appends the next piece, without any byte-order mark. False at the end.
  Result<bool> read(std::string& out);

  /// Whether the file's bytes are UTF-8 as they stand.
  bool is_plain() const;

  /// Set where the encoding had to be assumed.
  const std::string& note() const;

  /// The file's lines, if it had to be read through to tell its encoding; else 0.
  std::size_t line_count() const;

 private:
  struct State;
  explicit TextFile(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace waymark::gis
