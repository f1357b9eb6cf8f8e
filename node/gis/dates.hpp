#pragma once

#include <optional>
#include <string_view>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"

namespace waymark::gis {

/// What the values of one column show of the order of day and month, in dates with the year last.
struct DateOrder {
  bool day_first = false;
  bool month_first = false;

  /// Learns from a value such as `3/14/2024`. Any other text changes nothing.
  void add(std::string_view text);
};

/// Whether `text` could be either of two days, as `3/4/2024` could.
bool needs_date_order(std::string_view text);

/// A date with or without a time; UTC where it names no zone. The year comes first or last, or it
/// has RFC 1123's form, or is Esri's milliseconds since 1970. Nothing for a blank.
Result<std::optional<Timestamp>> parse_date(std::string_view text, DateOrder order = {});

}  // namespace waymark::gis
