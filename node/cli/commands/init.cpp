#include "node/cli/init.hpp"
#include "node/cli/commands/commands.hpp"
#include "node/cli/commands/shared_flags.hpp"

namespace waymark::cli {
namespace {

struct InitArguments {
  join::NodeOptions node;
  std::optional<net::Endpoint> listen;
  bool force = false;
};

}  // namespace

void declare_init(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<InitArguments>();
  CLI::App& init = commands.add(
      "init", "Write a commented configuration; with --url, set up a node that others can join",
      "  waymark init us.lost.example --role guide --url https://us.lost.example:8443/\n"
      "  waymark init va.lost.example\n"
      "  waymark init us.lost.example --role guide --config -",
      [&] {
        const join::NodeOptions& node = given.node;
        return node.url ? join::set_up(invocation, node, given.listen)
                        : write_configuration(invocation, node.name.value_or(ServerName()),
                                              node.role.value_or(Role::kTree), given.force);
      });
  add_node_flags(init, given.node);
  init.get_option("NAME")->required();
  add_listen_flag(init, given.listen)->needs("--url");
  init.add_flag("--force", given.force, "Replace the file if it exists")->excludes("--url");
}

}  // namespace waymark::cli
