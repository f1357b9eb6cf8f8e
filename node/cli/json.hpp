#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "node/cli/terminal.hpp"

namespace waymark::cli {

using Json = nlohmann::ordered_json;

/// In ASCII alone, so that it is as safe on a terminal as `printable` text.
void print_json(const Console& console, const Json& json);

/// A member as a table shows it: null is blank, and a list is joined with commas.
std::string cell(const Json& object, std::string_view key);

/// A time as a table shows it: to the second.
std::string time_cell(const Json& object, std::string_view key);

}  // namespace waymark::cli
