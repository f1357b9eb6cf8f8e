#include "node/cli/json.hpp"

#include <nlohmann/json.hpp>

namespace waymark::cli {
namespace {

std::string shown(const Json& value) {
  if (value.is_string()) {
    return value;
  }
  if (value.is_boolean()) {
    return value ? "yes" : "no";
  }
  if (value.is_number_unsigned()) {
    return grouped(value);
  }
  if (!value.is_array()) {
    return value.is_null() ? "" : value.dump();
  }
  std::string items;
  for (const Json& item : value) {
    items += (items.empty() ? "" : ", ") + shown(item);
  }
  return items;
}

}  // namespace

void print_json(const Console& console, const Json& json) {
  console.out << json.dump(2, ' ', true, Json::error_handler_t::replace) << '\n';
}

std::string cell(const Json& object, std::string_view key) {
  const auto found = object.find(key);
  return found == object.end() ? "" : shown(*found);
}

std::string time_cell(const Json& object, std::string_view key) {
  const std::string time = cell(object, key);
  return time.size() > 20 && time[19] == '.' ? time.substr(0, 19) + "Z" : time;
}

}  // namespace waymark::cli
