#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "coverage/base/result.hpp"

namespace waymark::cli {

struct NewFile {
  std::filesystem::path path;
  std::string content;
  bool secret = false;  // mode 0600 from its first byte
};

/// Each file appears whole or not at all. Unless `replace`, writes none if any exists.
Result<> write_new_files(const std::vector<NewFile>& files, bool replace);

}  // namespace waymark::cli
