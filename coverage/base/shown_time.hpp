#pragma once

#include <string>

#include "coverage/base/time.hpp"

/// Times of one width. `format_time` is for messages and files, and has as many digits as it needs.
namespace waymark {

/// `2026-01-31T12:00:00Z`, for sentences and tables.
std::string to_the_second(Timestamp time);

/// `2026-01-31T12:00:00.250000Z`, for logs.
std::string to_the_microsecond(Timestamp time);

}  // namespace waymark
