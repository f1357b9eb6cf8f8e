#pragma once

#include <filesystem>
#include <fstream>
#include <string>

#include "node/gis/scratch.hpp"

namespace waymark::fuzz {

/// For a reader that takes a path. The file lasts until the next of its name, or the process ends.
inline std::filesystem::path file_of(const std::string& name, std::string_view bytes) {
  static const auto folder = gis::ScratchFolder::make().value();
  std::filesystem::path file = folder->file(name);
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

/// Takes the first line off `bytes`.
inline std::string_view take_line(std::string_view& bytes) {
  const std::string_view line = bytes.substr(0, bytes.find('\n'));
  bytes.remove_prefix(std::min(line.size() + 1, bytes.size()));
  return line;
}

}  // namespace waymark::fuzz
