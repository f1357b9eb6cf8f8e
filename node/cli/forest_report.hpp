#pragma once

#include "node/cli/json.hpp"
#include "node/cli/terminal.hpp"

/// The whole forest, from a reply of `/api/v1/topology` that has `forest`.
namespace waymark::cli {

/// Each guide, with the trees that hang under it.
void show_forest(const Console& console, const Json& topology);

/// The same for Graphviz. Arrows follow the records.
void show_forest_graph(const Console& console, const Json& topology);

/// Text for inside a quoted string of the DOT language.
std::string dot_text(std::string_view text);

}  // namespace waymark::cli
