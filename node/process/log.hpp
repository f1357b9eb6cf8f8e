#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "coverage/base/time.hpp"

/// The log on standard error: one line for each event, whatever its values hold. Any thread.
namespace waymark::log {

enum class Level { kDebug, kInfo, kWarning, kError };
enum class Format { kText, kJson };

/// One named value of an event. It copies the value, but only views the name.
struct Field {
  Field(std::string_view name_in, std::string_view text) : name(name_in), value(text) {}
  Field(std::string_view name_in, std::size_t number)
      : name(name_in), value(std::to_string(number)), is_number(true) {}

  std::string_view name;
  std::string value;
  bool is_number = false;
};
using Fields = std::initializer_list<Field>;

/// Events below `level` are dropped from now on.
void configure(Level level, Format format);

/// `event` is our own fixed text; whatever came from outside belongs in a field.
void write(Level level, std::string_view event, Fields fields = {});

inline void debug(std::string_view event, Fields fields = {}) {
  write(Level::kDebug, event, fields);
}
inline void info(std::string_view event, Fields fields = {}) {
  write(Level::kInfo, event, fields);
}
inline void warning(std::string_view event, Fields fields = {}) {
  write(Level::kWarning, event, fields);
}
inline void error(std::string_view event, Fields fields = {}) {
  write(Level::kError, event, fields);
}

/// A line without its end. `first` goes between the time and the fields.
std::string format_line(Format format, Timestamp time, Fields first, Fields fields);

}  // namespace waymark::log
