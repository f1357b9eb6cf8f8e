#include "node/cli/terminal.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>

namespace waymark::cli {
namespace {

/// Takes one character off `text`, or one byte where it is not UTF-8, which gives -1.
utf8proc_int32_t take_character(std::string_view& text) {
  utf8proc_int32_t character = -1;
  const auto length = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       static_cast<utf8proc_ssize_t>(text.size()), &character);
  text.remove_prefix(length > 0 ? static_cast<std::size_t>(length) : 1);
  return length > 0 ? character : -1;
}

std::size_t width_of(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    width += static_cast<std::size_t>(utf8proc_charwidth(take_character(text)));
  }
  return width;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::string_view before = text;
    const utf8proc_int32_t c = take_character(text);
    if (c < 0x20 || c == 0x7F) {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(before[0]));
    } else if ((c >= 0x80 && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
               (c >= 0x2066 && c <= 0x2069)) {
      shown += fmt::format("\\u{:04x}", c);
    } else {
      shown += before.substr(0, before.size() - text.size());
    }
  }
  return shown;
}

void Console::line(std::string_view text) const {
  out << printable(text) << '\n';
}

void Console::table(Rows rows, std::string_view indent) const {
  std::vector<std::size_t> widths;
  for (auto& row : rows) {
    while (!row.empty() && row.back().empty()) {
      row.pop_back();
    }
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = printable(row[i]);
      widths[i] = std::max(widths[i], width_of(row[i]));
    }
  }
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      out << (i == 0 ? indent : "") << row[i]
          << (i + 1 < row.size() ? std::string(widths[i] + 2 - width_of(row[i]), ' ') : "\n");
    }
  }
}

std::string readable_duration(double seconds) {
  const auto whole = static_cast<std::int64_t>(seconds);
  if (whole < 120) {
    return fmt::format("{} s", whole);
  }
  if (whole < 7200) {
    return fmt::format("{} min", whole / 60);
  }
  return whole < 2 * 86'400 ? fmt::format("{} h", whole / 3600)
                            : fmt::format("{} days", whole / 86'400);
}

ProgressBar::~ProgressBar() {
  show({});
}

void ProgressBar::show(std::string_view text) {
  if (console_.shows_progress) {
    console_.err << "\r\x1b[K" << printable(text) << std::flush;
  }
}

void ProgressBar::show(std::string_view label, std::size_t done, std::size_t total) {
  constexpr std::size_t kWidth = 30;
  const auto now = std::chrono::steady_clock::now();
  if (done > 0 && now - drawn_ < std::chrono::milliseconds(100)) {
    return;
  }
  drawn_ = now;
  if (total == 0) {
    show(fmt::format("{:.24}  {}", printable(label), counted(done, "feature")));
    return;
  }
  show(fmt::format("{:.24}  [{:{}}] {} of {}", printable(label),
                   std::string(std::min(done, total) * kWidth / total, '#'), kWidth, grouped(done),
                   grouped(total)));
}

}  // namespace waymark::cli
