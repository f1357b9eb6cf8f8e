#include "node/cli/invocation.hpp"

namespace waymark::cli {

Result<config::Config> Invocation::config() const {
  if (!config_file.empty()) {
    return config::load(config_file);
  }
  if (std::error_code ignored; !std::filesystem::exists(kInstalledConfig, ignored)) {
    return fail("name the node with --config FILE; there is no {}", kInstalledConfig);
  }
  return config::load(kInstalledConfig);
}

Result<config::Config> Invocation::admin_access() const {
  auto whole = config();
  if (whole) {
    return whole;
  }
  auto part = config::load_admin_access(config_file.empty() ? kInstalledConfig : config_file);
  if (!part && admin.empty()) {
    return fail("{}\n--admin URL reaches a running node without that file", whole.error().message);
  }
  console.warn(whole.error().message);
  return part;
}

}  // namespace waymark::cli
