#include <algorithm>
#include <nlohmann/json.hpp>

#include "node/cli/admin_client.hpp"
#include "node/cli/forest_report.hpp"
#include "node/cli/reports.hpp"

namespace waymark::cli {
namespace {

std::string describe_peer(const Json& peer) {
  std::string text =
      fmt::format("{} {}: {}", cell(peer, "relation"), peer_cell(peer), cell(peer, "state"));
  if (peer.value("pending", 0) > 0) {
    text += fmt::format(", {} pending", cell(peer, "pending"));
  }
  if (cell(peer, "state") == "down") {
    text += ", " + cell(peer, "last_error");
  }
  return text;
}

std::string describe_source(const Json& source) {
  return fmt::format("source {}{}: {}", cell(source, "name"),
                     source.value("stale", false) ? fmt::format(" (stale, last updated {:.10})",
                                                                cell(source, "last_updated"))
                                                  : "",
                     cell(source, "services"));
}

/// The index of the peer that a source was learned from; past the last peer if none is left.
std::size_t teacher_of(const Json& source, const Json& peers) {
  std::size_t index = 0;
  while (index < peers.size() && cell(peers[index], "name") != cell(source, "learned_from")) {
    ++index;
  }
  return index;
}

void show_tree(const Console& console, const Json& topology) {
  const Json& peers = topology.at("peers");
  std::vector<std::vector<std::string>> sources(peers.size() + 1);
  for (const Json& source : topology.at("sources")) {
    if (cell(source, "name") != cell(topology, "name")) {
      sources[teacher_of(source, peers)].push_back(describe_source(source));
    }
  }
  const std::size_t branches = peers.size() + (sources.back().empty() ? 0 : 1);
  console.line(fmt::format("{} ({})", cell(topology, "name"), cell(topology, "role")));
  for (std::size_t i = 0; i < branches; ++i) {
    const bool last = i + 1 == branches;
    console.line((last ? "└── " : "├── ") +
                 (i < peers.size() ? describe_peer(peers[i]) : "from no present peer"));
    for (const std::string& source : sources[i]) {
      console.line(fmt::format("{}{}{}", last ? "    " : "│   ",
                               &source == &sources[i].back() ? "└── " : "├── ", source));
    }
  }
}

/// Nodes are numbered, since a primary and its replicas share a name.
void show_graph(const Console& console, const Json& topology) {
  const Json& peers = topology.at("peers");
  console.line("digraph forest {");
  console.line("  rankdir=BT;");
  console.line("  node [shape=box, style=rounded];");
  console.line(fmt::format(R"(  self [label="{}\n{}", penwidth=2];)",
                           dot_text(cell(topology, "name")), dot_text(cell(topology, "role"))));
  for (std::size_t i = 0; i < peers.size(); ++i) {
    const std::string relation = cell(peers[i], "relation");
    const std::string state = cell(peers[i], "state");
    const char* colour = state == "up" ? "darkgreen" : (state == "down" ? "red" : "gray");
    console.line(fmt::format(R"(  peer{} [label="{}\n{}, {}", color={}];)", i,
                             dot_text(peer_cell(peers[i])), dot_text(relation), dot_text(state),
                             colour));
    // Arrows follow the records.
    const bool outward = relation == "parent" || relation == "replica";
    console.line(
        fmt::format("  {} [color={}{}];",
                    outward ? fmt::format("self -> peer{}", i) : fmt::format("peer{} -> self", i),
                    colour, relation == "guide" ? ", dir=both" : ""));
  }
  std::size_t number = 0;
  for (const Json& source : topology.at("sources")) {
    const std::size_t teacher = teacher_of(source, peers);
    const bool stale = source.value("stale", false);
    const bool drawn =
        teacher < peers.size() && cell(source, "name") == cell(source, "learned_from");
    if (cell(source, "name") == cell(topology, "name") || (drawn && !stale)) {
      continue;
    }
    console.line(fmt::format(R"(  source{} [label="{}{}", style=dashed];)", ++number,
                             dot_text(cell(source, "name")), stale ? "\\nstale" : ""));
    console.line(fmt::format("  source{} -> {} [style=dashed];", number,
                             teacher < peers.size() ? fmt::format("peer{}", teacher) : "self"));
  }
  console.line("}");
}

}  // namespace

Result<> show_topology(const Invocation& invocation, bool graphviz) {
  return report(invocation, "GET", "topology", [&](const Json& topology) {
    if (topology.contains("forest")) {
      (graphviz ? show_forest_graph : show_forest)(invocation.console, topology);
    } else {  // a node of an earlier release knows only its peers and sources
      (graphviz ? show_graph : show_tree)(invocation.console, topology);
    }
  });
}

}  // namespace waymark::cli
