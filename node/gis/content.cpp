#include "node/gis/content.hpp"

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"
#include "node/gis/json_outline.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  std::string_view format;
};

constexpr auto kSignatures = std::to_array<Signature>({
    {0, "7z\xBC\xAF", "a 7-Zip archive; unpack it first"},
    {0, "Rar!\x1A", "a RAR archive; unpack it first"},
    {4, "1AY&SY", "compressed with bzip2; unpack it first"},
    {1, "7zXZ\0"sv, "compressed with xz; unpack it first"},
    {0, "\x28\xB5\x2F\xFD", "compressed with Zstandard; unpack it first"},
    {257, "ustar\0"sv, "a tar archive; unpack it first"},
    {257, "ustar  \0"sv, "a tar archive; unpack it first"},
    {0, "\xD0\xCF\x11\xE0", "an old or password-protected Office file; save it as XLSX or CSV"},
    {4, "Standard Jet DB", "an Access database or personal geodatabase; save it as a GeoPackage"},
    {0, "PAR1\x15", "a Parquet file; save it as a GeoPackage"},
    {0, "%PDF-", "a PDF document"},
    {0, "\x89PNG", "a picture"},
    {0, "\xFF\xD8\xFF", "a picture"},
    {0, "II*\0"sv, "a picture"},
    {0, "version https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"},
});

std::string without_tags(std::string_view markup) {
  std::string text;
  bool in_tag = false;
  for (const char c : markup) {
    in_tag = in_tag || c == '<';
    text += in_tag ? ' ' : c;
    in_tag = in_tag && c != '>';
  }
  return text;
}

std::string describe_page(std::string_view page) {
  const std::string lower = ascii_lower(page);
  const std::size_t start = std::min(lower.find("<title"), page.size());
  const std::string title = without_tags(page.substr(start, lower.find("</title", start) - start));
  const std::string plain = plain_name(title);
  const bool sign_in = plain.find("signin") != std::string::npos ||
                       plain.find("login") != std::string::npos ||
                       lower.find("\"password\"") != std::string::npos;
  return fmt::format("a {} page{}", sign_in ? "sign-in" : "web",
                     plain.empty() ? "" : ", " + quotation(title));
}

}  // namespace

std::optional<std::string> unread_format(std::string_view start) {
  for (const Signature& signature : kSignatures) {
    if (start.substr(std::min(signature.offset, start.size())).starts_with(signature.bytes)) {
      return std::string(signature.format);
    }
  }
  return std::nullopt;
}

bool stands_for_features(std::string_view start) {
  constexpr std::array kSigns = {
      R"("features":[{)"sv, R"("esrigeometry)"sv,       R"("coordinates")"sv, R"("arcs")"sv,
      R"("topology")"sv,    R"("featurecollection")"sv, R"({"error")"sv,      "https://git-lfs"sv};
  std::string text = ascii_lower(start);
  std::erase_if(text, [](char c) { return c <= 0 || c > '~'; });  // so that UTF-16 reads alike
  if (Markup(text).in_place_of_data()) {
    return true;
  }
  std::erase_if(text, is_space);
  return std::ranges::any_of(
      kSigns, [&](std::string_view sign) { return text.find(sign) != std::string::npos; });
}

Markup::Markup(std::string_view text) : text_(strip(text)) {
  for (std::string_view rest = text_; rest.starts_with('<');) {
    const std::size_t end = rest.find(rest.starts_with("<!--") ? "-->" : ">");
    const std::string_view tag = rest.substr(1, end - 1);
    if (ascii_lower(tag.substr(0, 13)) == "!doctype html") {
      root_ = "html";
      return;
    }
    if (!tag.starts_with('?') && !tag.starts_with('!')) {
      const std::string_view name = tag.substr(0, tag.find_first_of(" \t\r\n/"));
      tag_ = tag;
      root_ = ascii_lower(name.substr(name.find(':') + 1));
      return;
    }
    rest.remove_prefix(std::min(rest.find('<', end), rest.size()));
  }
}

std::string_view Markup::attribute(std::string_view name) const {
  for (auto at = tag_.find(name); at != std::string_view::npos; at = tag_.find(name, at + 1)) {
    const std::string_view rest = trim(tag_.substr(at + name.size()));
    if (at > 0 && is_space(tag_[at - 1]) && rest.starts_with('=')) {
      const std::string_view quoted = trim(rest.substr(1));
      return quoted.empty() ? quoted : quoted.substr(1, quoted.find(quoted[0], 1) - 1);
    }
  }
  return {};
}

std::optional<std::string> Markup::in_place_of_data() const {
  if (root_ == "html" || root_ == "head" || root_ == "body" || root_ == "script") {
    return describe_page(text_);
  }
  if (root_.ends_with("exceptionreport") || root_ == "error") {
    return "a server's error: " + quotation(without_tags(text_));
  }
  if (root_ == "ogrvrtdatasource") {
    return "a GDAL virtual file, which only points to other data";
  }
  return std::nullopt;
}

std::string quotation(std::string_view words) {
  constexpr std::size_t kLongest = 300;
  const std::string line = collapse_space(words);
  std::size_t end = std::min(line.size(), kLongest);
  while (end > 0 && end < line.size() && (static_cast<unsigned char>(line[end]) & 0xC0) == 0x80) {
    --end;  // not inside a character
  }
  return fmt::format("\"{}{}\"", line.substr(0, end), end < line.size() ? "..." : "");
}

std::string server_words(std::string_view body) {
  JsonOutline outline;
  outline.take(body);
  if (const auto message = outline.message()) {
    return *message;
  }
  return Markup(body).in_place_of_data().value_or(quotation(without_tags(body)));
}

}  // namespace waymark::gis
