#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "node/daemon/config/config.hpp"

/// The log on standard error: one line for each event, whatever its values hold. Any thread.
namespace waymark::daemon::log {

struct Field {
  Field(std::string_view name_in, std::string_view text) : name(name_in), value(text) {}
  Field(std::string_view name_in, std::size_t number)
      : name(name_in), value(std::to_string(number)), is_number(true) {}

  std::string_view name;
  std::string value;
  bool is_number = false;
};
using Fields = std::initializer_list<Field>;

void configure(config::LogLevel level, config::LogFormat format);

/// `event` is our own fixed text; whatever came from outside belongs in a field.
void write(config::LogLevel level, std::string_view event, Fields fields = {});

inline void debug(std::string_view event, Fields fields = {}) {
  write(config::LogLevel::kDebug, event, fields);
}
inline void info(std::string_view event, Fields fields = {}) {
  write(config::LogLevel::kInfo, event, fields);
}
inline void warning(std::string_view event, Fields fields = {}) {
  write(config::LogLevel::kWarning, event, fields);
}
inline void error(std::string_view event, Fields fields = {}) {
  write(config::LogLevel::kError, event, fields);
}

/// A line without its end. `first` goes between the time and the fields.
std::string format_line(config::LogFormat format, Timestamp time, Fields first, Fields fields);

}  // namespace waymark::daemon::log
