#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

/// Attribute values, as people and spreadsheets write them.
namespace waymark::gis {

inline constexpr std::string_view kDigits = "0123456789";

/// Nothing unless all of `text` is one number.
template <typename Number>
std::optional<Number> parse_all(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) {
    return std::nullopt;
  }
  return number;
}

/// Without the white space around it, no-break spaces and stray byte-order marks included.
std::string_view strip(std::string_view text);

/// Stripped, in Unicode's composed form and with plain spaces, so that text that looks the same
/// gives the same id and URI. `text` is UTF-8.
std::string tidy(std::string_view text);

/// A name's letters and digits in lower case, so that `Road_Centerline` is `roadcenterline`.
std::string plain_name(std::string_view name);

enum class Unit { kDegrees, kOther };

/// Takes a decimal point or comma, grouped digits, and a hemisphere letter. Nothing for a blank.
Result<std::optional<double>> parse_coordinate(std::string_view text, Unit unit);

/// `12` for `12.0` and `12,00`; anything else as it is.
std::string_view without_zero_fraction(std::string_view text);

/// `1234` for `1,234` and `1234.0`; anything else as it is. So is `101,103`, which may be two
/// houses.
std::string plain_house_number(std::string_view text);

/// One end of a road's range: 0 for a blank, and nothing for the -1 that stands for "no range".
Result<std::optional<std::uint32_t>> parse_range_end(std::string_view text);

/// `+18025550100` for `+1 (802) 555-0100`. Nothing for text that is not a telephone number.
std::optional<std::string> dialled_digits(std::string_view text);

/// A tag such as `en` or `de-AT`.
Result<std::string> parse_language(std::string_view text);

}  // namespace waymark::gis
