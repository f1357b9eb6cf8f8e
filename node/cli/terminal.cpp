#include "node/cli/terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <sstream>

#include "coverage/base/text.hpp"

namespace waymark::cli {
namespace {

std::string_view variable(const char* name) {
  const char* value = secure_getenv(name);
  return value == nullptr ? "" : value;
}

/// `text` is `printable`.
std::string painted(const std::string& text, Tone tone, bool colours) {
  constexpr std::array kCodes = {"", "1", "32", "33", "1;31"};
  if (!colours || tone == Tone::kPlain || text.empty()) {
    return text;
  }
  return fmt::format("\x1b[{}m{}\x1b[0m", kCodes.at(static_cast<std::size_t>(tone)), text);
}

/// By its first word.
Tone tone_of(std::string_view text, Tone otherwise) {
  using enum Tone;
  static const std::map<std::string, Tone> kTones = {
      {"up", kGood},         {"ready", kGood},      {"answer", kGood},      {"valid", kGood},
      {"warning", kWarning}, {"unknown", kWarning}, {"draining", kWarning}, {"down", kBad},
      {"problem", kBad},     {"invalid", kBad},     {"catching-up", kBad},  {"superseded", kBad}};
  const auto found = kTones.find(ascii_lower(text.substr(0, text.find_first_of(" ,"))));
  return found == kTones.end() ? otherwise : found->second;
}

/// `tone_at` takes the rows, and the numbers of a row and a column.
void print_table(const Console& console, Console::Rows rows, std::string_view indent,
                 const auto& tone_at) {
  std::vector<std::size_t> widths;
  for (auto& row : rows) {
    while (!row.empty() && row.back().empty()) {
      row.pop_back();
    }
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = printable(row[i]);
      widths[i] = std::max(widths[i], columns_of(row[i]));
    }
  }
  for (std::size_t number = 0; number < rows.size(); ++number) {
    const auto& row = rows[number];
    for (std::size_t i = 0; i < row.size(); ++i) {
      console.out << (i == 0 ? indent : "")
                  << painted(row[i], tone_at(rows, number, i), console.colours_out)
                  << (i + 1 < row.size() ? std::string(widths[i] + 2 - columns_of(row[i]), ' ')
                                         : "\n");
    }
  }
}

void print_remarks(const Console& console, const std::string& label, Tone tone,
                   std::string_view message) {
  console.out.flush();
  std::istringstream lines{std::string(message)};
  for (std::string line; std::getline(lines, line);) {
    console.err << painted(label, tone, console.colours_err) << ' ' << printable(line) << '\n';
  }
}

}  // namespace

bool can_redraw(int descriptor) {
  const std::string_view kind = variable("TERM");
  return isatty(descriptor) != 0 && !kind.empty() && kind != "dumb";
}

bool wants_colour(int descriptor) {
  return can_redraw(descriptor) && variable("NO_COLOR").empty();
}

void Console::line(std::string_view text, Tone tone) const {
  out << painted(printable(text), tone, colours_out) << '\n';
}

void Console::table(Rows rows, std::string_view indent) const {
  print_table(*this, std::move(rows), indent,
              [](const Rows&, std::size_t, std::size_t) { return Tone::kPlain; });
}

void Console::list(Rows rows) const {
  print_table(*this, std::move(rows), {}, [](const Rows& all, std::size_t row, std::size_t column) {
    if (row == 0) {
      return Tone::kHeading;
    }
    const bool is_state = column < all[0].size() && all[0][column] == "STATE";
    return is_state ? tone_of(all[row][column], Tone::kPlain) : Tone::kPlain;
  });
}

void Console::labelled(Rows rows) const {
  print_table(*this, std::move(rows), {}, [](const Rows& all, std::size_t row, std::size_t column) {
    const std::string& label = all[row][0];
    if (column == 0) {
      return tone_of(label, label.starts_with(' ') ? Tone::kPlain : Tone::kHeading);
    }
    const bool is_state = label == "State" || label == "Outcome";
    return is_state ? tone_of(all[row][column], Tone::kPlain) : Tone::kPlain;
  });
}

void Console::complain(std::string_view message) const {
  print_remarks(*this, "waymark:", Tone::kBad, message);
}

void Console::warn(std::string_view message) const {
  print_remarks(*this, "waymark: warning:", Tone::kWarning, message);
}

void Console::note(std::string_view message) const {
  print_remarks(*this, "waymark: note:", Tone::kWarning, message);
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
