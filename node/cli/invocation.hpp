#pragma once

#include <filesystem>
#include <string>

#include "node/cli/terminal.hpp"
#include "node/config/config.hpp"

namespace waymark::cli {

inline constexpr const char* kInstalledConfig = "/etc/waymark/waymark.toml";

/// The flags that every command shares, and where it writes.
struct Invocation {
  Console console;
  std::filesystem::path config_file;
  std::string admin;
  std::filesystem::path token_file;
  std::filesystem::path ca;
  bool json = false;

  /// The file of `--config`, else the installed node's.
  Result<config::Config> config() const;

  /// The same, or with a warning as much of a faulty file as it takes to reach the admin API.
  Result<config::Config> admin_access() const;
};

}  // namespace waymark::cli
