#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark {

using Duration = std::chrono::microseconds;
using Timestamp = std::chrono::sys_time<Duration>;

/// Before and after every real time. Compare with them; do not add to them.
inline constexpr Timestamp kAlways = Timestamp::min();
inline constexpr Timestamp kNever = Timestamp::max();

/// Reads an XML Schema dateTime. One without a zone is UTC.
Result<Timestamp> parse_time(std::string_view text);

/// `2026-01-31T12:00:00Z`, with a fraction only where the time has one.
void append_time(std::string& out, Timestamp time);
std::string format_time(Timestamp time);

/// When a feature is in service: from `effective` up to, but not at, `expire`.
struct Period {
  Timestamp effective = kAlways;
  Timestamp expire = kNever;

  bool holds(Timestamp now) const { return effective <= now && now < expire; }

  /// The first time after `now` at which `holds` changes, or kNever.
  Timestamp next_change(Timestamp now) const {
    if (now < effective) {
      return effective;
    }
    return now < expire ? expire : kNever;
  }

  bool operator==(const Period&) const = default;
};

/// The `expires` attribute of RFC 5222 §5.2. kNever stands for NO-EXPIRATION.
struct Expiry {
  Timestamp at = kNever;
  bool no_cache = false;

  static Result<Expiry> parse(std::string_view text);
  void append_to(std::string& out) const;
  bool operator==(const Expiry&) const = default;
};

}  // namespace waymark
