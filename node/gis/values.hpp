#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"

/// Attribute values, as people and spreadsheets write them.
namespace waymark::gis {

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

/// 0 for a blank.
Result<std::uint32_t> parse_house_number(std::string_view text);

/// A date with the year first, with or without a time; UTC where it names no zone. Also Esri's
/// milliseconds since 1970. Nothing for a blank.
Result<std::optional<Timestamp>> parse_date(std::string_view text);

/// A tag such as `en` or `de-AT`.
Result<std::string> parse_language(std::string_view text);

}  // namespace waymark::gis
