#include "node/cli/commands/shared_flags.hpp"

namespace waymark::cli {

std::vector<CLI::Option*> add_reading_flags(CLI::App& command, gis::SourceOptions& source) {
  const std::map<std::string, gis::Axes> axes = {{"lon-lat", gis::Axes::kLonLat},
                                                 {"lat-lon", gis::Axes::kLatLon}};
  return {
      add_list(command, "--layer", source.layers, "Read this layer")->type_name("NAME"),
      command.add_option("--where", source.where, "Read only the features that match")
          ->type_name("SQL"),
      command
          .add_option("--crs", source.crs,
                      "The coordinate system of a file that names none, or no known datum")
          ->type_name("EPSG:N"),
      add_choice(command, "--axes", source.axes, axes,
                 "The order of the coordinates, where it is in doubt"),
      command.add_option("--encoding", source.encoding, "The code page, such as CP1250")
          ->type_name("NAME"),
  };
}

void add_node_flags(CLI::App& command, join::NodeOptions& node) {
  add_parsed(command, "NAME", node.name, ServerName::parse, "The node's LoST name")->type_name("");
  std::map<std::string, Role> roles;
  for (const auto role : {Role::kTree, Role::kGuide, Role::kResolver}) {
    roles.emplace(name_of(role), role);
  }
  add_choice(command, "--role", node.role, roles, "Default: tree");
  add_parsed(command, "--url", node.url, join::parse_node_url,
             "Where other nodes reach this machine, as https://HOST:8443/")
      ->type_name("URL");
}

CLI::Option* add_listen_flag(CLI::App& command, std::optional<net::Endpoint>& listen) {
  return add_parsed(command, "--listen", listen, join::parse_listener,
                    "Where it listens for its URL (default: that port, on every address)")
      ->type_name("ADDRESS:PORT");
}

}  // namespace waymark::cli
