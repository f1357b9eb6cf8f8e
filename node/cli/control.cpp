#include "node/cli/control.hpp"

#include <csignal>
#include <nlohmann/json.hpp>

#include "node/cli/admin_client.hpp"
#include "node/process/system.hpp"

namespace waymark::cli {

Result<> reload(const Invocation& invocation, int pid) {
  const auto show = [&](const Json& reloaded) {
    invocation.console.line("Reloaded.");
    for (const Json& setting : reloaded.at("needs_restart")) {
      invocation.console.line(
          fmt::format("The change to {} takes a restart.", setting.get<std::string>()));
    }
  };
  if (pid == 0 || invocation.admin_access().map(&config::Config::admin_url).value_or(net::Url())) {
    return report(invocation, "POST", "reload", show);
  }
  return invocation.config().and_then([&](const config::Config&) -> Result<> {
    if (::kill(pid, SIGHUP) != 0) {
      return fail("cannot signal process {}: {}", pid, process::last_system_error());
    }
    invocation.console.line("Sent SIGHUP, as there is no listen.admin. The log has the result.");
    return {};
  });
}

Result<> promote(const Invocation& invocation) {
  return report(invocation, "POST", "promote", [&](const Json& promoted) {
    invocation.console.line(fmt::format("This node is now the primary of {}, in epoch {}.",
                                        cell(promoted, "name"), cell(promoted, "epoch")));
  });
}

}  // namespace waymark::cli
