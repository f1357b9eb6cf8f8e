#include "node/cli/init.hpp"
#include "node/cli/commands/commands.hpp"

namespace waymark::cli {
namespace {

struct InitArguments {
  ServerName node_name;
  Role role = Role::kTree;
  bool force = false;
};

}  // namespace

void declare_init(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<InitArguments>();
  CLI::App& init = commands.add(
      "init", "Write a commented configuration, to --config or waymark.toml",
      "  waymark init va.lost.example\n  waymark init us.lost.example --role guide --config -",
      [&] { return write_configuration(invocation, given.node_name, given.role, given.force); });
  add_parsed(init, "NAME", given.node_name, ServerName::parse, "The node's LoST name")
      ->type_name("")
      ->required();
  std::map<std::string, Role> roles;
  for (const auto role : {Role::kTree, Role::kGuide, Role::kResolver}) {
    roles.emplace(name_of(role), role);
  }
  add_choice(init, "--role", given.role, roles, "Default: tree");
  init.add_flag("--force", given.force, "Replace the file if it exists");
}

}  // namespace waymark::cli
