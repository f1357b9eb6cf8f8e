#include "coverage/base/shown_time.hpp"

namespace waymark {
namespace {

/// `time`, cut or filled up to the shape of `model`.
std::string time_shaped_like(std::string_view model, Timestamp time) {
  std::string text = format_time(time);
  text.pop_back();
  text.resize(std::min(text.size(), model.size() - 1));
  return text.append(model.substr(text.size()));
}

}  // namespace

std::string to_the_second(Timestamp time) {
  return time_shaped_like("0000-00-00T00:00:00Z", time);
}

std::string to_the_microsecond(Timestamp time) {
  return time_shaped_like("0000-00-00T00:00:00.000000Z", time);
}

}  // namespace waymark
