#include "node/process/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <algorithm>
#include <atomic>
#include <nlohmann/json.hpp>

#include "coverage/base/shown_time.hpp"
#include "node/net/wall_time.hpp"
#include "node/process/system.hpp"

namespace waymark::log {
namespace {

std::atomic<Level> least_level = Level::kInfo;
std::atomic<Format> line_format = Format::kText;

spdlog::logger& standard_error() {
  static spdlog::logger logger = [] {
    spdlog::logger made("waymarkd", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern("%v");
    return made;
  }();
  return logger;
}

/// In ASCII alone, so that no line separator or terminal control of Unicode gets through.
std::string json_string(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

bool is_one_word(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) {
    return c > ' ' && c < '\x7F' && c != '"' && c != '=' && c != '\\';
  });
}

}  // namespace

void configure(Level level, Format format) {
  least_level = level;
  line_format = format;
}

std::string format_line(Format format, Timestamp time, Fields first, Fields fields) {
  const bool is_json = format == Format::kJson;
  const std::string when = to_the_microsecond(time);
  std::string line = is_json ? R"({"time":")" + when + '"' : when;
  for (const Fields& group : {first, fields}) {
    for (const Field& field : group) {
      line.append(is_json ? ",\"" : " ").append(field.name).append(is_json ? "\":" : "=");
      const bool is_bare = field.is_number || (!is_json && is_one_word(field.value));
      line += is_bare ? field.value : json_string(field.value);
    }
  }
  return is_json ? line + '}' : line;
}

void write(Level level, std::string_view event, Fields fields) {
  constexpr std::string_view kLevels[] = {"debug", "info", "warning", "error"};
  if (level >= least_level) {
    standard_error().info(
        format_line(line_format, net::wall_time(),
                    {{"level", kLevels[static_cast<int>(level)]}, {"event", event}}, fields));
  }
}

}  // namespace waymark::log
