#pragma once

#include <chrono>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/readable.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::cli {

/// Text that cannot move a terminal's cursor or change its state: control characters, changes of
/// writing direction and bytes that are not UTF-8 are shown as escapes such as `\x1b`.
std::string printable(std::string_view text);

/// Where a command writes.
struct Console {
  std::ostream& out;
  std::ostream& err;
  bool shows_progress = false;

  /// One `printable` line on `out`.
  void line(std::string_view text = {}) const;

  /// Aligned columns of `printable` text.
  using Rows = std::vector<std::vector<std::string>>;
  void table(Rows rows, std::string_view indent = {}) const;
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
