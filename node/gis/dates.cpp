#include "node/gis/dates.hpp"

#include <ogr_core.h>
#include <ogr_p.h>

#include <array>
#include <charconv>
#include <cmath>

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

/// Takes the number that `text` starts with off it, if it has so many digits.
std::optional<int> take_number(std::string_view& text, std::size_t least, std::size_t most) {
  const std::size_t digits = std::min(text.find_first_not_of(kDigits), text.size());
  if (digits < least || digits > most) {
    return std::nullopt;
  }
  const auto number = parse_all<int>(text.substr(0, digits));
  text.remove_prefix(digits);
  return number;
}

struct YearLast {
  int first = 0;
  int second = 0;
  int year = 0;
  std::string_view time;
};

std::optional<YearLast> split_year_last(std::string_view text) {
  std::array<int, 2> numbers{};
  for (int& number : numbers) {
    const auto taken = take_number(text, 1, 2);
    if (!taken || text.find_first_of("/.-") != 0) {
      return std::nullopt;
    }
    number = *taken;
    text = trim(text.substr(1));
  }
  const auto year = take_number(text, 4, 4);
  text.remove_prefix(text.starts_with(',') ? 1 : 0);
  return year ? std::optional(YearLast{numbers[0], numbers[1], *year, text}) : std::nullopt;
}

/// `2024-03-14 13:00` for `2024-03-14 1:00 PM`.
std::string with_24_hours(std::string date) {
  const std::string lower = ascii_lower(date);
  if (lower.ends_with(" utc") || lower.ends_with(" gmt")) {
    return with_24_hours(date.substr(0, date.size() - 4));
  }
  const std::size_t space = date.find(' ');
  if (space == std::string::npos || (!lower.ends_with("am") && !lower.ends_with("pm"))) {
    return date;
  }
  std::string_view time = trim(std::string_view(date).substr(space, date.size() - 2 - space));
  const auto hour = take_number(time, 1, 2);
  if (!hour || *hour > 12) {
    return date;
  }
  return fmt::format("{} {:02}{}", date.substr(0, space),
                     *hour % 12 + (lower.ends_with("pm") ? 12 : 0), time);
}

bool parse_year_first(const std::string& date, OGRField& field) {
  // OGRParseDate passes over what it does not know, such as "EST".
  return date.find_first_not_of(kDigits) == 4 &&
         date.find_first_not_of("0123456789-/:.+ TZ") == std::string_view::npos &&
         OGRParseDate(date.c_str(), &field, 0) != 0;
}

bool parse_rfc_1123(const std::string& date, OGRField& field) {
  // GDAL would take a year of two digits, and pass over what follows the zone.
  const CPLStringList words(CSLTokenizeString2(date.c_str(), " ,", 0));
  const int day = words.size() > 0 && !parse_all<int>(words[0]) ? 1 : 0;
  return words.size() >= day + 3 && words.size() <= day + 5 &&
         std::string_view(words[day + 2]).size() == 4 &&
         OGRParseRFC822DateTime((date + (words.size() == day + 3 ? " 00:00:00 GMT" : "")).c_str(),
                                &field) != 0;
}

}  // namespace

void DateOrder::add(std::string_view text) {
  if (const auto date = split_year_last(text)) {
    day_first = day_first || (date->first > 12 && date->second <= 12);
    month_first = month_first || (date->second > 12 && date->first <= 12);
  }
}

bool needs_date_order(std::string_view text) {
  const auto date = split_year_last(text);
  return date && date->first <= 12 && date->second <= 12 && date->first != date->second;
}

Result<std::optional<Timestamp>> parse_date(std::string_view text, DateOrder order) {
  using namespace std::chrono;
  if (text.empty()) {
    return std::nullopt;
  }
  if (const auto count = parse_all<std::int64_t>(text);
      count && text.size() >= 12 && *count < 253'402'300'800'000 && *count > 0) {
    return Timestamp(milliseconds(*count));
  }
  std::string date(text);
  if (date.size() == 8 && date.find_first_not_of(kDigits) == std::string_view::npos) {
    date.insert(6, "-").insert(4, "-");
  }
  if (const auto split = split_year_last(text)) {
    if (needs_date_order(text) && order.day_first == order.month_first) {
      return fail(
          "'{}' could have the day or the month first, and {}; write the year first, as in "
          "2026-01-31",
          excerpt(text),
          order.day_first ? "its column has both" : "no value over 12 in its column settles which");
    }
    const bool day_first = needs_date_order(text) ? order.day_first : split->first > 12;
    date = fmt::format("{:04}-{:02}-{:02}{}", split->year, day_first ? split->second : split->first,
                       day_first ? split->first : split->second, split->time);
  }
  OGRField field{};
  const bool parsed = parse_year_first(with_24_hours(date), field) || parse_rfc_1123(date, field);
  const year_month_day ymd{year(field.Date.Year), month(field.Date.Month), day(field.Date.Day)};
  if (!parsed || !ymd.ok()) {
    return fail("'{}' is not a date such as 2026-01-31T12:00:00Z", excerpt(text));
  }
  // Esri and Microsoft programs write the day that they count from for "no date".
  if (ymd == year(1899) / 12 / 30) {
    return std::nullopt;
  }
  const minutes zone(field.Date.TZFlag > 1 ? (field.Date.TZFlag - 100) * 15 : 0);
  return sys_days(ymd) + hours(field.Date.Hour) + minutes(field.Date.Minute) - zone +
         milliseconds(std::lround(std::max(field.Date.Second, 0.0F) * 1000));
}

}  // namespace waymark::gis
