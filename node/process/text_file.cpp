#include "node/process/text_file.hpp"

#include <iconv.h>

#include <cerrno>
#include <fstream>
#include <memory>
#include <sstream>
#include <system_error>

namespace waymark::process {
namespace {

/// The byte order of UTF-16 text that has a mark or starts with ASCII; null for anything else.
const char* utf16_order(std::string_view bytes) {
  if (bytes.size() < 2) {
    return nullptr;
  }
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') {
    return "UTF-16LE";
  }
  return bytes.starts_with("\xFE\xFF") || bytes[0] == '\0' ? "UTF-16BE" : nullptr;
}

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    return std::nullopt;
  }
  const std::unique_ptr<void, decltype(&iconv_close)> converter(opened, iconv_close);
  std::string text(bytes.size() * 2, '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  if (iconv(converter.get(), &from, &unread, &to, &room) == static_cast<std::size_t>(-1)) {
    return std::nullopt;
  }
  text.resize(text.size() - room);
  return text;
}

}  // namespace

Result<std::string> read_text_file(const std::filesystem::path& file) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) {
    return fail("{} is a folder, not a file", file.string());
  }
  std::ifstream in(file, std::ios::binary);
  if (!in) {
    return fail("cannot read {}: {}", file.string(), std::generic_category().message(errno));
  }
  std::ostringstream bytes;
  bytes << in.rdbuf();
  std::string text = std::move(bytes).str();
  if (const char* order = utf16_order(text)) {
    auto converted = to_utf8(std::move(text), order);
    if (!converted) {
      return fail("{} is neither UTF-8 nor UTF-16 text", file.string());
    }
    text = std::move(*converted);
  }
  if (text.starts_with("\xEF\xBB\xBF")) {
    text.erase(0, 3);
  }
  return text;
}

}  // namespace waymark::process
