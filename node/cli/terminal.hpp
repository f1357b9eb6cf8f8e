#pragma once

#include <chrono>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/printable.hpp"
#include "coverage/base/readable.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::cli {

enum class Tone { kPlain, kHeading, kGood, kWarning, kBad };

/// Whether to colour what goes to this descriptor: it is a terminal, TERM is set and not `dumb`,
/// and NO_COLOR is unset or empty.
bool wants_colour(int descriptor);

/// Whether a line on this descriptor can be drawn again: the same, whatever NO_COLOR says.
bool can_redraw(int descriptor);

/// Where a command writes. All text is made `printable` before it is coloured, so the only escapes
/// that reach a terminal are ours.
struct Console {
  std::ostream& out;
  std::ostream& err;
  bool shows_progress = false;
  bool colours_out = false;
  bool colours_err = false;

  /// One line on `out`.
  void line(std::string_view text = {}, Tone tone = Tone::kPlain) const;

  using Rows = std::vector<std::vector<std::string>>;

  /// Aligned columns.
  void table(Rows rows, std::string_view indent = {}) const;

  /// A table whose first row is its headings. A column STATE is coloured by what it says.
  void list(Rows rows) const;

  /// A table whose first column says what each row is. `Problem`, `Warning` and the like stand out.
  void labelled(Rows rows) const;

  /// Lines on `err` that begin with `waymark:`, `waymark: warning:` and `waymark: note:`.
  void complain(std::string_view message) const;
  void warn(std::string_view message) const;
  void note(std::string_view message) const;
};

std::string readable_duration(double seconds);

/// One line on `err` that is redrawn as work goes on, and wiped at the end.
class ProgressBar {
 public:
  explicit ProgressBar(const Console& console) : console_(console) {}
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// `total` is 0 where it is not known.
  void show(std::string_view label, std::size_t done, std::size_t total);
  void show(std::string_view text);

 private:
  const Console& console_;
  std::chrono::steady_clock::time_point drawn_;
};

}  // namespace waymark::cli
