#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "coverage/base/time.hpp"
#include "node/cli/invocation.hpp"

namespace waymark::cli {

/// The arguments of `waymark divert`. It has `list`, or a `uri` with `end` or `to`.
struct DivertOptions {
  std::string uri;
  std::string to;
  std::optional<std::chrono::seconds> duration;
  std::optional<Timestamp> until;
  bool end = false;
  bool list = false;
};

/// Reads `90s`, `30m`, `2h` or `1d`, or several of them, as in `1h30m`.
Result<std::chrono::seconds> parse_duration(std::string_view text);

Result<> divert(const Invocation& invocation, const DivertOptions& options);

}  // namespace waymark::cli
