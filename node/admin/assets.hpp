#pragma once

#include <span>
#include <string_view>

namespace waymark::admin {

struct Asset {
  std::string_view name;
  std::string_view bytes;
};

/// The files of web/ and Leaflet's, which embed.cmake builds into the program.
std::span<const Asset> assets();

}  // namespace waymark::admin
