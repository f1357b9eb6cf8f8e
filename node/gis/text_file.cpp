#include "node/gis/text_file.hpp"

#include <cpl_string.h>

#include <algorithm>
#include <optional>

#include "coverage/base/text.hpp"
#include "node/gis/raw_file.hpp"

namespace waymark::gis {
namespace {

constexpr std::size_t kPieceSize = 1 << 18;

bool is_high(char c) {
  return static_cast<unsigned char>(c) >= 0x80;
}
bool is_lower(char c) {
  return c >= 'a' && c <= 'z';
}
bool is_letter(char c) {
  return is_lower(c) || (c >= 'A' && c <= 'Z');
}

/// Other code pages read as Windows-1252 give long runs of accents, or symbols and capitals in the
/// middle of words.
bool looks_western(std::string_view bytes) {
  static constexpr std::string_view kInWords =
      "\x8A\x8C\x8E\x92\x96\x97\x9A\x9C\x9E\xA0\xAD\xB4\xB7";
  std::size_t run = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    run = is_high(bytes[i]) ? run + 1 : 0;
    if (run == 0) {
      continue;
    }
    const char before = i > 0 ? bytes[i - 1] : ' ';
    const char after = i + 1 < bytes.size() ? bytes[i + 1] : ' ';
    const bool symbol = byte < 0xC0 && kInWords.find(bytes[i]) == std::string_view::npos;
    const bool capital = (byte >= 0xC0 && byte <= 0xDE) || byte == 0x8A || byte == 0x8C ||
                         byte == 0x8E || byte == 0x9F;
    const bool utf8 = (before == '\xC2' || before == '\xC3') && byte < 0xC0;
    if (run > 3 || utf8 || (symbol && is_letter(before) && is_letter(after)) ||
        (capital && is_lower(before))) {
      return false;
    }
  }
  return true;
}

/// Counting from 1: the first line that is not UTF-8.
std::size_t first_unreadable_line(std::string_view text) {
  std::size_t line = 1;
  for (auto end = text.find('\n'); end != std::string_view::npos && is_utf8(text.substr(0, end));
       end = text.find('\n')) {
    text.remove_prefix(end + 1);
    ++line;
  }
  return line;
}

/// The words around the first byte outside ASCII.
std::string_view around_first_accent(std::string_view text) {
  const auto at = static_cast<std::size_t>(std::ranges::find_if(text, is_high) - text.begin());
  const std::size_t start = text.find_last_of(",;\t\"\n>", at) + 1;
  return text.substr(start, text.find_first_of(",;\t\"\r\n<", at) - start);
}

}  // namespace

bool is_utf8(std::string_view text) {
  return std::ranges::none_of(text, is_high) ||
         CPLIsUTF8(text.data(), static_cast<int>(text.size())) != 0;
}

Result<std::string> decode_assumed(std::string_view bytes) {
  std::string text;
  if (!looks_western(bytes) || !append_decoded(text, bytes, kAssumedEncoding)) {
    return fail(
        "the text is neither UTF-8 nor {}; name its code page with --encoding, such as "
        "--encoding CP1250",
        kAssumedEncoding);
  }
  return text;
}

std::string assumed_encoding_note(std::string_view example) {
  return fmt::format("the text is not UTF-8 and was read as {}; if '{}' is wrong, pass --encoding",
                     kAssumedEncoding, excerpt(around_first_accent(example)));
}

struct TextFile::State {
  RawFile file;
  std::string encoding;
  std::optional<TextDecoder> decoder;
  std::string pending;
  std::string note;
  std::size_t lines = 0;
  bool at_start = true;

  /// Reads the whole file to tell UTF-8 from a code page: the first accent may be on the last line.
  Result<> scan() {
    encoding = "UTF-8";
    std::string bytes;
    for (bool more = true; more;) {
      more = file.append(kPieceSize, bytes);
      const std::size_t whole = more ? bytes.find_last_of("\n,;\t ") + 1 : bytes.size();
      const std::string_view piece(bytes.data(), whole);
      if (!is_utf8(piece) || (!note.empty() && !looks_western(piece))) {
        const auto text = decode_assumed(piece);
        if (!text) {
          return fail("line {}: {}", lines + first_unreadable_line(piece), text.error().message);
        }
        encoding = kAssumedEncoding;
        note = note.empty() ? assumed_encoding_note(*text) : note;
      }
      lines += static_cast<std::size_t>(std::ranges::count(piece, '\n'));
      bytes.erase(0, whole);
    }
    file.seek(0);
    return {};
  }
};

TextFile::TextFile(std::unique_ptr<State> state) : state_(std::move(state)) {}
TextFile::TextFile(TextFile&&) noexcept = default;
TextFile& TextFile::operator=(TextFile&&) noexcept = default;
TextFile::~TextFile() = default;

Result<TextFile> TextFile::open(const std::string& path, const std::string& encoding) {
  auto file = RawFile::open(path);
  if (!file) {
    return failure_of(file);
  }
  std::string start;
  file->append(256, start);
  file->seek(0);
  auto state = std::make_unique<State>();
  state->file = std::move(*file);
  const std::string_view marked = marked_encoding(start);
  state->encoding = marked.empty() ? encoding : marked;
  if (state->encoding.empty()) {
    if (const auto scanned = state->scan(); !scanned) {
      return failure_of(scanned);
    }
  }
  state->decoder = TextDecoder::from(state->encoding);
  if (!state->decoder) {
    return fail("--encoding {} is not known; `iconv -l` lists the names", excerpt(encoding));
  }
  return TextFile(std::move(state));
}

Result<bool> TextFile::read(std::string& out) {
  State& state = *state_;
  if (!state.file.append(kPieceSize, state.pending)) {
    if (!state.pending.empty()) {
      return fail("it ends in the middle of a character; is the file cut short?");
    }
    return false;
  }
  const std::size_t before = out.size();
  std::string_view rest = state.pending;
  if (!state.decoder->convert(rest, out)) {
    return fail("the text is not {} throughout; save it again as UTF-8", state.encoding);
  }
  state.pending.erase(0, state.pending.size() - rest.size());
  while (state.at_start && std::string_view(out).substr(before).starts_with(kUtf8Mark)) {
    out.erase(before, kUtf8Mark.size());
  }
  state.at_start = false;
  return true;
}

bool TextFile::is_plain() const {
  return state_->encoding == "UTF-8";
}
const std::string& TextFile::note() const {
  return state_->note;
}
std::size_t TextFile::line_count() const {
  return state_->lines;
}

}  // namespace waymark::gis
