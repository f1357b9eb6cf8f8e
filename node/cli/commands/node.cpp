#include "coverage/derived/finding.hpp"
#include "node/cli/changes.hpp"
#include "node/cli/commands/commands.hpp"
#include "node/cli/control.hpp"
#include "node/cli/reports.hpp"
#include "node/cli/service_hints.hpp"

namespace waymark::cli {
namespace {

struct NodeArguments {
  bool check = false;
  bool graphviz = false;
  std::optional<ServiceUrn> service;
  std::string finding_kind;
  std::string peer;
  int pid = 0;
};

}  // namespace

void declare_node(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<NodeArguments>();
  commands
      .add("status", "Show the node at a glance, and what needs attention", "  waymark status",
           [&] { return show_status(invocation, given.check); })
      .add_flag("--check", given.check, "Exit 1 if there is a problem");
  commands.add("peers", "Show each peer's state, lag and last error", "  waymark peers --json",
               [&] { return show_peers(invocation); });
  commands
      .add("topology", "Show the whole forest, and the state of each node",
           "  waymark topology --dot | dot -Tsvg > forest.svg",
           [&] { return show_topology(invocation, given.graphviz); })
      .add_flag("--dot", given.graphviz, "As Graphviz");
  CLI::App& findings =
      commands.add("findings", "List gaps, overlaps and other faults in the coverage",
                   "  waymark findings --kind gap --json > gaps.geojson", [&] {
                     return show_findings(invocation, given.service.value_or(ServiceUrn()).str(),
                                          given.finding_kind);
                   });
  add_parsed(findings, "--service", given.service, parse_typed_service, "Only of this service")
      ->type_name("URN");
  std::vector<std::string> kinds(derived::Finding::kKindNames.begin(),
                                 derived::Finding::kKindNames.end());
  kinds.emplace_back("all");
  findings
      .add_option("--kind", given.finding_kind, "Only of this kind; without it, gaps and overlaps")
      ->check(CLI::IsMember(kinds));
  commands
      .add("sync", "Push to and pull from the peers now", "  waymark sync us.lost.example",
           [&] { return sync_now(invocation, given.peer); })
      .add_option("PEER", given.peer, "Only this one")
      ->type_name("");
  commands
      .add("reload", "Have the node read its configuration again, and say what it refuses",
           "  waymark reload", [&] { return reload(invocation, given.pid); })
      .add_option("--pid", given.pid, "Send this process SIGHUP if the node has no admin port")
      ->check(CLI::PositiveNumber.description(""));
  commands.add("promote", "Make this replica the primary of its name", "  waymark promote",
               [&] { return promote(invocation); });
  CLI::App& cache = commands.add("cache", "Show the cache of other servers' mappings, or flush it",
                                 "  waymark cache\n  waymark cache flush",
                                 [&] { return show_cache(invocation); });
  commands.add(cache, "flush", "Empty the cache", "  waymark cache flush",
               [&] { return flush_cache(invocation); });
}

}  // namespace waymark::cli
