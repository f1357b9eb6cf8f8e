#pragma once

#include <filesystem>
#include <istream>
#include <optional>

namespace waymark::process {

/// systemd's `PrivateTmp` gives a service a /tmp and a /var/tmp of its own, and deletes them when
/// it stops. Returns the one of those in which `path` lies, once its symbolic links are followed.
std::optional<std::filesystem::path> private_folder_of(const std::filesystem::path& path);

/// The same, by `mounts` in the form of /proc/self/mountinfo.
std::optional<std::filesystem::path> private_folder_of(const std::filesystem::path& path,
                                                       std::istream& mounts);

}  // namespace waymark::process
