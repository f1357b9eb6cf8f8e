#include "node/cli/context.hpp"

namespace waymark::cli {

Result<config::Config> Context::config() const {
  if (!config_file.empty()) {
    return config::load(config_file);
  }
  const std::filesystem::path installed = "/etc/waymark/waymark.toml";
  if (std::error_code ignored; !std::filesystem::exists(installed, ignored)) {
    return fail("name the node with --config FILE; there is no {}", installed.string());
  }
  return config::load(installed);
}

}  // namespace waymark::cli
