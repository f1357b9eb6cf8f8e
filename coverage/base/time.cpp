#include "coverage/base/time.hpp"

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"

namespace waymark {
namespace {

namespace chrono = std::chrono;

/// Consumes a dateTime from left to right; any mismatch sticks in `ok`.
struct Cursor {
  std::string_view rest;
  bool ok = true;

  bool at_digit() const { return !rest.empty() && rest[0] >= '0' && rest[0] <= '9'; }

  bool skip(char wanted) {
    const bool found = rest.starts_with(wanted);
    rest.remove_prefix(found ? 1 : 0);
    return found;
  }

  int digits(int count) {
    int value = 0;
    for (; count > 0 && at_digit(); --count) {
      value = value * 10 + (rest[0] - '0');
      rest.remove_prefix(1);
    }
    ok = ok && count == 0;
    return value;
  }

  int pair_after(char separator) {
    ok = skip(separator) && ok;
    return digits(2);
  }

  Duration fraction() {
    Duration value{0};
    if (skip('.')) {
      ok = ok && at_digit();
      for (int scale = 100'000; at_digit(); scale /= 10) {
        value += Duration(digits(1) * scale);
      }
    }
    return value;
  }

  chrono::minutes zone() {
    if (rest.empty() || skip('Z')) {
      return {};
    }
    const bool behind = rest.starts_with('-');
    const int hours = pair_after(behind ? '-' : '+');
    const int minutes = pair_after(':');
    ok = ok && hours <= 14 && minutes < 60;
    return chrono::minutes((behind ? -1 : 1) * (hours * 60 + minutes));
  }
};

// The years that four digits can write.
constexpr Timestamp kFirst = chrono::sys_days(chrono::year(1) / 1 / 1);
constexpr Timestamp kLast = chrono::sys_days(chrono::year(10'000) / 1 / 1) - Duration(1);

void put_digits(char* last, int count, std::uint32_t value) {
  for (; count > 0; --count, value /= 10) {
    *last-- = static_cast<char>('0' + value % 10);
  }
}

}  // namespace

Result<Timestamp> parse_time(std::string_view text) {
  Cursor in{trim(text)};
  const int year = in.digits(4);
  const int month = in.pair_after('-');
  const int day = in.pair_after('-');
  const int hour = in.pair_after('T');
  const int minute = in.pair_after(':');
  const int second = in.pair_after(':');
  const Duration fraction = in.fraction();
  const chrono::minutes zone = in.zone();
  const chrono::year_month_day date = chrono::year(year) / month / day;
  const Duration of_day =
      chrono::hours(hour) + chrono::minutes(minute) + chrono::seconds(second) + fraction;
  if (!in.ok || !in.rest.empty() || year == 0 || !date.ok() || minute > 59 || second > 59 ||
      of_day > chrono::hours(24)) {
    return fail("'{}' is not a date and time such as 2026-01-31T12:00:00Z", excerpt(text));
  }
  return std::clamp<Timestamp>(chrono::sys_days(date) + of_day - zone, kFirst, kLast);
}

void append_time(std::string& out, Timestamp time) {
  time = std::clamp(time, kFirst, kLast);
  const auto midnight = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(midnight);
  const chrono::hh_mm_ss clock(time - midnight);
  auto text = std::to_array("0000-00-00T00:00:00.000000");
  put_digits(&text[3], 4, static_cast<int>(date.year()));
  put_digits(&text[6], 2, static_cast<unsigned>(date.month()));
  put_digits(&text[9], 2, static_cast<unsigned>(date.day()));
  put_digits(&text[12], 2, clock.hours().count());
  put_digits(&text[15], 2, clock.minutes().count());
  put_digits(&text[18], 2, clock.seconds().count());
  std::size_t length = 19;
  if (clock.subseconds().count() != 0) {
    put_digits(&text[25], 6, clock.subseconds().count());
    length = std::string_view(text.data()).find_last_not_of('0') + 1;
  }
  out.append(text.data(), length);
  out += 'Z';
}

std::string format_time(Timestamp time) {
  std::string text;
  append_time(text, time);
  return text;
}

Result<Expiry> Expiry::parse(std::string_view text) {
  text = trim(text);
  if (text == "NO-CACHE" || text == "NO-EXPIRATION") {
    return Expiry{.no_cache = text == "NO-CACHE"};
  }
  return parse_time(text).map([](Timestamp time) { return Expiry{.at = time}; });
}

void Expiry::append_to(std::string& out) const {
  if (no_cache) {
    out += "NO-CACHE";
  } else if (at == kNever) {
    out += "NO-EXPIRATION";
  } else {
    append_time(out, at);
  }
}

}  // namespace waymark
