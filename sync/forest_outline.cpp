#include "sync/forest_outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "coverage/base/text.hpp"

namespace waymark::sync {
namespace {

constexpr std::size_t kOutlineVersionBytes = 16;

/// How long a written survey is shared, for each peer that we have.
constexpr Duration kSharedForEachPeer = std::chrono::milliseconds(1);

/// A way from us to a node. The one with the fewest links that are not up is the best.
struct WayToNode {
  int broken_links = 0;
  int links = 0;
  ServerName through;
  ServerName to;

  bool operator<(const WayToNode& other) const {
    return std::tie(broken_links, links, to, through) <
           std::tie(other.broken_links, other.links, other.to, other.through);
  }
};

template <typename Enum, std::size_t kCount>
std::optional<Enum> enumerator_named(const std::array<std::string_view, kCount>& names,
                                     std::optional<std::string_view> word) {
  const auto found = std::ranges::find(names, word.value_or("?"));
  return found == names.end() ? std::nullopt
                              : std::optional(static_cast<Enum>(found - names.begin()));
}

/// Leaves out what a later version may have added. Each entry takes one of `room`.
std::optional<NodeOutline> read_node_outline(xml::Element node, std::size_t& room) {
  const auto name = ServerName::parse(node.attribute("name").value_or(""));
  const auto role = enumerator_named<Role>(kRoleNames, node.attribute("role"));
  if (!node.is(kExtensions, "node") || !name || !role) {
    return std::nullopt;
  }
  --room;
  NodeOutline outline{*name, *role};
  for (const xml::Element peer : node.children()) {
    const auto other = ServerName::parse(peer.attribute("name").value_or(""));
    const auto relation = enumerator_named<Relation>(kRelationNames, peer.attribute("relation"));
    if (room > 0 && peer.is(kExtensions, "peer") && other && relation &&
        relation != Relation::kNone) {
      --room;
      const auto state = peer.attribute("state");
      outline.peers.push_back({*other, *relation,
                               state == name_of(PeerState::kUp)     ? PeerState::kUp
                               : state == name_of(PeerState::kDown) ? PeerState::kDown
                                                                    : PeerState::kUnknown});
    }
  }
  return outline;
}

// A server's name needs no escaping.
std::string write_node_outline(const NodeOutline& node) {
  std::string out =
      fmt::format(R"(<wm:node name="{}" role="{}">)", node.name.str(), name_of(node.role));
  for (const NodeOutline::Neighbour& peer : node.peers) {
    out += fmt::format(R"(<wm:peer name="{}" relation="{}" state="{}"/>)", peer.name.str(),
                       name_of(peer.relation), name_of(peer.state));
  }
  return out + "</wm:node>";
}

}  // namespace

void ForestOutline::configure(std::function<NodeOutline()> describe,
                              const std::vector<Peer>& peers) {
  describe_ = std::move(describe);
  std::map<ServerName, Told> kept;
  for (const Peer& peer : peers) {
    if (peer.relation != Relation::kReplica) {
      kept.insert(told_.extract(peer.name));
    }
  }
  told_ = std::move(kept);
  written_ = {};
}

std::string ForestOutline::ask(const Peer& peer) const {
  std::string content;
  if (peer.relation != Relation::kReplica) {
    const auto told = told_.find(peer.name);
    append_extension(content, "forest", "held", told != told_.end() ? told->second.version : "");
  }
  return content;
}

void ForestOutline::take(const Peer& peer, xml::Element reply) {
  if (peer.relation == Relation::kReplica) {
    return;
  }
  const xml::Element forest = reply.child(kExtensions, "forest");
  const std::string_view version = forest.attribute("version").value_or("");
  if (version.empty() || version.size() > kOutlineVersionBytes) {
    told_.erase(peer.name);
    return;
  }
  Told& told = told_[peer.name];
  if (told.version == version) {
    return;
  }
  told = {.version = std::string(version), .is_cut = forest.attribute("cut") == "true"};
  std::size_t room = kMostEntries;
  for (const xml::Element node : forest.children()) {
    if (room == 0) {
      told.is_cut = true;
    } else if (const auto outline = read_node_outline(node, room)) {
      told.nodes.emplace(outline->name, *outline);
    }
  }
}

std::string ForestOutline::answer(const Peer& asker, xml::Element request, Duration now) {
  const auto held = read_extension(request, "forest", "held");
  if (!held) {
    return {};
  }
  if (now >= written_.good_until) {
    write(now);
  }
  std::string out = fmt::format(R"(<wm:forest version="{}"{}>)", written_.digest,
                                written_.is_cut ? R"( cut="true")" : "");
  if (*held != written_.digest) {
    for (const auto& [through, node] : written_.nodes) {
      if (through != asker.name) {  // it knows better what it has told us
        out += node;
      }
    }
  }
  return out + "</wm:forest>";
}

void ForestOutline::write(Duration now) {
  Forest forest = survey();
  const auto peers = static_cast<Duration::rep>(forest.members.front().outline.peers.size());
  // A peer's cut is not passed on as ours, or two peers would tell each other of it for ever.
  written_ = {.good_until = now + peers * kSharedForEachPeer};
  std::string all;
  std::size_t room = kMostEntries;
  for (Forest::Member& member : forest.members) {
    std::vector<NodeOutline::Neighbour>& listed = member.outline.peers;
    written_.is_cut = written_.is_cut || listed.size() >= room;
    if (room == 0) {
      break;
    }
    listed.resize(std::min(listed.size(), room - 1));
    room -= listed.size() + 1;
    written_.nodes.emplace_back(member.through, write_node_outline(member.outline));
    all += member.through.str() + written_.nodes.back().second;
  }
  written_.digest = digest(all + (written_.is_cut ? "cut" : "")).substr(0, kOutlineVersionBytes);
}

const NodeOutline* ForestOutline::told_by(const ServerName& peer, const ServerName& node) const {
  const auto told = told_.find(peer);
  if (told == told_.end()) {
    return nullptr;
  }
  const auto found = told->second.nodes.find(node);
  return found != told->second.nodes.end() ? &found->second : nullptr;
}

/// A replica syncs with its primary alone, so it speaks of its peers as the primary does.
NodeOutline ForestOutline::as_primary(NodeOutline own) const {
  const auto primary =
      std::ranges::find(own.peers, Relation::kPrimary, &NodeOutline::Neighbour::relation);
  const NodeOutline* told = told_by(own.name, own.name);
  if (primary == own.peers.end() || told == nullptr) {
    return own;
  }
  NodeOutline outline = *told;
  if (primary->state != PeerState::kUp) {
    for (NodeOutline::Neighbour& peer : outline.peers) {
      peer.state = PeerState::kUnknown;
    }
  }
  return outline;
}

Forest ForestOutline::survey() const {
  Forest forest{.members = {{as_primary(describe_())}}};
  const ServerName self = forest.members.front().outline.name;
  const bool is_replica = told_.contains(self);
  std::set<ServerName> reached = {self};
  std::set<WayToNode> ways;
  const auto go_on = [&](const WayToNode& way, const NodeOutline& from) {
    for (const NodeOutline::Neighbour& peer : from.peers) {
      ways.insert({way.broken_links + (peer.state == PeerState::kUp ? 0 : 1), way.links + 1,
                   way.through.empty() ? peer.name : way.through, peer.name});
    }
  };
  go_on({}, forest.members.front().outline);
  while (!ways.empty()) {
    const WayToNode way = std::move(ways.extract(ways.begin()).value());
    const NodeOutline* outline = told_by(is_replica ? self : way.through, way.to);
    if (reached.insert(way.to).second && outline != nullptr) {
      forest.members.push_back({*outline, way.through, way.broken_links == 0});
      go_on(way, *outline);
    }
  }
  forest.is_cut = std::ranges::any_of(told_, [](const auto& told) { return told.second.is_cut; });
  return forest;
}

}  // namespace waymark::sync
