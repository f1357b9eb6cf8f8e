#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "coverage/base/result.hpp"

namespace waymark::cli {

struct NewFile {
  std::filesystem::path path;
  std::string content;
  bool secret = false;  // mode 0600 from its first byte
  /// A user who must be able to read it, whatever the umask. A new secret becomes that user's.
  std::optional<uid_t> reader = std::nullopt;
};

/// Each file appears whole or not at all. Unless `replace`, writes none if any exists.
/// They appear in order, once all are on the disk. One that replaces another keeps its owner, so
/// that a node can still read what root has renewed, and a symbolic link stays one.
Result<> write_new_files(const std::vector<NewFile>& files, bool replace);

}  // namespace waymark::cli
