#pragma once

#include <string>

namespace waymark::config {

class Section;

/// The tiles that the web page draws beneath the coverage. The browser fetches them, not the node.
struct BaseMap {
  std::string url;     // with `{z}`, `{x}` and `{y}`; empty for no base map
  std::string origin;  // of `url`, as a Content-Security-Policy names it
  std::string attribution;
  int max_zoom = 19;
};

/// Reads the table `[base_map]`.
void read_base_map(Section section, BaseMap& base_map);

}  // namespace waymark::config
