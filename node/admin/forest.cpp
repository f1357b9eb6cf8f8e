#include "node/admin/forest.hpp"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

namespace waymark::admin {
namespace {

using sync::PeerState;

/// What is said of a node or a link, and by whom.
struct Verdict {
  PeerState state = PeerState::kUnknown;
  std::string by;
  std::string error;  // known only of what we see ourselves
};

struct ForestNode {
  std::optional<Role> role;
  bool has_outline = false;
  bool is_current = false;
  Verdict verdict;
  std::string under;
  Json copies = Json::array();  // the other machines of its name
};

/// `lower` is a child of `upper`; or they are two guides, in the order of their names; or all that
/// we know is that the records of `lower` came from `upper`.
struct ForestLink {
  std::string_view kind;
  std::string lower;
  std::string upper;

  auto operator<=>(const ForestLink&) const = default;
};

class ForestSketch {
 public:
  explicit ForestSketch(const View& view) : self_(view.config->name.str()) {
    nodes_[self_] = {view.config->role, true, true, {PeerState::kUp, self_}};
    // The first to speak of a thing is believed, and nobody is nearer than we are.
    std::ranges::for_each(view.peers, [this](const auto& peer) { add_own_peer(peer); });
    for (const sync::Forest::Member& member : view.forest.members) {
      add_member(member);
    }
    for (const sync::SourceStatus& source : view.sources) {
      add_source(source.name.str(), source.learned_from);
    }
    std::ranges::for_each(view.servers, [this](const auto& server) { add_probe(server); });
    hang();
  }

  Json describe() const {
    Json nodes = Json::array();
    for (const auto& [name, node] : nodes_) {
      nodes.push_back({{"name", name},
                       {"role", node.role ? Json(name_of(*node.role)) : Json()},
                       {"under", or_null(node.under)},
                       {"state", name_of(node.verdict.state)},
                       {"seen_by", or_null(node.verdict.by)},
                       {"last_error", or_null(node.verdict.error)},
                       {"outline", !node.has_outline ? "none"
                                   : node.is_current ? "current"
                                                     : "old"},
                       {"copies", node.copies}});
    }
    Json links = Json::array();
    for (const auto& [link, verdict] : links_) {
      links.push_back({{"kind", link.kind},
                       {"from", link.lower},
                       {"to", link.upper},
                       {"state", name_of(verdict.state)},
                       {"seen_by", or_null(verdict.by)}});
    }
    return {{"nodes", std::move(nodes)}, {"links", std::move(links)}};
  }

 private:
  void add_own_peer(const sync::PeerStatus& status) {
    const sync::Peer& peer = status.peer;
    const Verdict verdict{status.state, self_, status.last_error};
    if (peer.name.str() == self_) {
      add_copy(self_, peer.relation, verdict, peer.urls.empty() ? "" : peer.urls.front());
    } else {
      add_link(self_, peer.name.str(), peer.relation, verdict);
    }
  }

  void add_member(const sync::Forest::Member& member) {
    const std::string& name = member.outline.name.str();
    ForestNode& node = nodes_[name];
    node.role = member.outline.role;
    node.has_outline = true;
    node.is_current = member.is_current;
    for (const sync::NodeOutline::Neighbour& peer : member.outline.peers) {
      const Verdict verdict{member.is_current ? peer.state : PeerState::kUnknown, name};
      if (peer.name != member.outline.name) {
        add_link(name, peer.name.str(), peer.relation, verdict);
      } else if (name != self_) {  // our own are there already, with their URLs
        add_copy(name, peer.relation, verdict, "");
      }
    }
  }

  void add_copy(const std::string& name, Relation relation, const Verdict& verdict,
                std::string_view url) {
    nodes_[name].copies.push_back({{"relation", name_of(relation)},
                                   {"state", name_of(verdict.state)},
                                   {"url", or_null(url)},
                                   {"last_error", or_null(verdict.error)}});
  }

  void add_link(const std::string& name, const std::string& peer, Relation relation,
                const Verdict& verdict) {
    ForestNode& other = nodes_[peer];
    if (!other.role && relation != Relation::kParent) {
      other.role = relation == Relation::kGuide ? Role::kGuide : Role::kTree;
    }
    Verdict& of_link = links_[relation == Relation::kGuide
                                  ? ForestLink{"guide", std::min(name, peer), std::max(name, peer)}
                              : relation == Relation::kParent ? ForestLink{"child", name, peer}
                                                              : ForestLink{"child", peer, name}];
    if (verdict.state == PeerState::kUnknown) {
      return;
    }
    if (of_link.state == PeerState::kUnknown) {
      of_link = verdict;
    }
    // A node that anyone reaches is up, though the link of another to it is not.
    if (other.verdict.state == PeerState::kUnknown ||
        (other.verdict.state == PeerState::kDown && verdict.state == PeerState::kUp)) {
      other.verdict = verdict;
    }
  }

  /// One that no outline names: it is behind an earlier release, or was entered by hand.
  void add_source(const std::string& name, const std::string& learned_from) {
    if (!nodes_.contains(name)) {
      links_[{"records", name, nodes_.contains(learned_from) ? learned_from : self_}];
      nodes_[name].role = Role::kTree;
    }
  }

  /// Whether a server takes calls matters more than whether it syncs.
  void add_probe(const resolve::ServerHealth& server) {
    const std::string& name = server.target.name.str();
    if (server.target.carries_calls && name != self_) {
      add_source(name, self_);
      Verdict& verdict = nodes_[name].verdict;
      if (!server.has_no_url) {  // else we have not tried it, and others may know better
        verdict = {server.failure.empty() ? PeerState::kUp : PeerState::kDown, self_};
      }
      verdict.error = server.failure;
    }
  }

  /// Gives each node one place in a drawing: under its first parent that is not below it.
  void hang() {
    for (const auto& [link, verdict] : links_) {
      std::string_view above = link.upper;
      while (!above.empty() && above != link.lower) {
        above = nodes_.find(above)->second.under;
      }
      if (ForestNode& node = nodes_[link.lower];
          link.kind != "guide" && node.under.empty() && above.empty()) {
        node.under = link.upper;
      }
    }
  }

  std::string self_;
  std::map<std::string, ForestNode, std::less<>> nodes_;
  std::map<ForestLink, Verdict> links_;
};

}  // namespace

Json describe_forest(const View& view) {
  Json forest = ForestSketch(view).describe();
  forest["cut"] = view.forest.is_cut;
  return forest;
}

}  // namespace waymark::admin
