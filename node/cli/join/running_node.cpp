#include "node/cli/join/running_node.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "node/cli/admin_client.hpp"
#include "node/cli/json.hpp"

namespace waymark::cli::join {
namespace {

/// Without a token it has never run, and whatever listens on its port is another node.
bool has_run(const config::Config& config) {
  std::error_code ignored;
  return std::filesystem::status(config.token_file(), ignored).type() !=
         std::filesystem::file_type::not_found;
}

Result<Json> call_node(const Invocation& invocation, const config::Config& config,
                       std::string_view method, std::string_view route) {
  Invocation named = invocation;
  named.config_file = config.file;
  return AdminClient::of(named).and_then(
      [&](const AdminClient& node) { return node.call(method, route); });
}

}  // namespace

bool runs_as_primary(const Invocation& invocation, const config::Config& config) {
  if (!has_run(config)) {
    return false;
  }
  // An old primary that is about to become a replica is not ready.
  const Json status = call_node(invocation, config, "GET", "status").value_or(Json::object());
  return cell(status, "name") == config.name.str() && !status.value("replica", true) &&
         cell(status, "state") == "ready";
}

Result<> reload_if_running(const Invocation& invocation, const config::Config& config,
                           const std::filesystem::path& given, Report& report) {
  const bool is_installed = config.file == kInstalledConfig;
  const std::string start = is_installed ? "systemctl enable --now waymarkd"
                                         : fmt::format("waymarkd --config {}", given.string());
  const std::string restart = is_installed ? ": systemctl restart waymarkd" : ".";
  if (!has_run(config)) {
    report.next("Start the node: " + start);
    return {};
  }
  if (!config.admin_url() && invocation.admin.empty()) {
    report.next("There is no listen.admin to tell. If the node is running, send it SIGHUP.");
    return {};
  }
  const auto status = call_node(invocation, config, "GET", "status");
  if (!status) {
    report.note("The node does not answer: " + status.error().message);
    report.next("It takes the change when it starts: " + start);
    return {};
  }
  if (cell(*status, "name") != config.name.str() || cell(*status, "role") != name_of(config.role)) {
    report.next(fmt::format("The node runs as {}. A new name or role takes a restart{}",
                            cell(*status, "name"), restart));
    return {};
  }
  const auto reloaded = call_node(invocation, config, "POST", "reload");
  if (!reloaded) {
    return fail(
        "the files are written, but the running node has not taken them: {}\n"
        "put that right, and run `waymark reload`",
        reloaded.error().message);
  }
  const std::string waiting = cell(*reloaded, "needs_restart");
  report.add("Node", waiting.empty() ? "has taken the change, and needs no restart"
                                     : "has taken all of the change but " + waiting);
  if (!waiting.empty()) {
    report.next("Restart the node" + restart);
  }
  return {};
}

}  // namespace waymark::cli::join
