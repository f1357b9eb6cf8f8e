#include "node/process/private_folders.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>
#include <string>

namespace waymark::process {

std::optional<std::filesystem::path> private_folder_of(const std::filesystem::path& path) {
  std::ifstream mounts("/proc/self/mountinfo");
  return private_folder_of(path, mounts);
}

std::optional<std::filesystem::path> private_folder_of(const std::filesystem::path& path,
                                                       std::istream& mounts) {
  std::error_code error;
  std::filesystem::path real = std::filesystem::weakly_canonical(path, error);
  real = error ? path.lexically_normal() : real;
  std::filesystem::path innermost;
  bool is_private = false;
  for (std::string line; std::getline(mounts, line);) {
    std::string skipped;
    std::string root;
    std::string point;
    std::istringstream(line) >> skipped >> skipped >> skipped >> root >> point;
    const std::filesystem::path folder = point;
    // Of two mounts at one place, the later hides the earlier.
    if (point.size() >= innermost.native().size() &&
        std::mismatch(folder.begin(), folder.end(), real.begin(), real.end()).first ==
            folder.end()) {
      innermost = folder;
      is_private = root.find("/systemd-private-") != std::string::npos;
    }
  }
  return is_private ? std::optional(innermost) : std::nullopt;
}

}  // namespace waymark::process
