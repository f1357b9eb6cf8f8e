#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "sync/messages.hpp"
#include "sync/status.hpp"

namespace waymark::sync {

/// What one node says of itself: its role, and how its sync with each peer is.
struct NodeOutline {
  struct Neighbour {
    ServerName name;  // the node's own, for a replica
    Relation relation = Relation::kGuide;
    PeerState state = PeerState::kUnknown;
  };

  ServerName name;
  Role role = Role::kTree;
  std::vector<Neighbour> peers;
};

/// The nodes that have described themselves to us, directly or through others.
struct Forest {
  struct Member {
    NodeOutline outline;
    ServerName through;      // our peer that passed it on; empty for our own
    bool is_current = true;  // else a link on the way is not up, and this is the last that we heard
  };

  std::vector<Member> members;  // ourselves first, and then the nearest
  bool is_cut = false;          // a peer knows more than fits in an outline
};

/// The shape of the forest, for the operator's eyes; no answer depends on it. Records do not tell
/// it, as a tree announces its children's regions as its own.
///
/// It travels in pulls that happen anyway, and only to a peer that asks (docs/federation.md). Of
/// each node we believe the peer on the shortest working way to it. So no clock or version is
/// needed, and what a node has said cannot go round a ring after the node has left.
class ForestOutline {
 public:
  /// Nodes and their peers, counted together, in an outline that is sent or kept.
  static constexpr std::size_t kMostEntries = 2000;

  /// `describe` gives our own outline, whenever it is needed. What peers that are no longer among
  /// `peers` have told is forgotten.
  void configure(std::function<NodeOutline()> describe, const std::vector<Peer>& peers);

  /// What to add to a pull from `peer`, and what to take from its reply. An outline that cannot be
  /// read counts as none, and never fails the pull.
  std::string ask(const Peer& peer) const;
  void take(const Peer& peer, xml::Element reply);

  /// What to add to the reply to a pull. `now` is on `Clock::elapsed`.
  std::string answer(const Peer& asker, xml::Element request, Duration now);

  Forest survey() const;

 private:
  struct Told {
    std::string version;
    std::map<ServerName, NodeOutline> nodes;
    bool is_cut = false;
  };

  /// A survey as it is sent. Many peers that ask at once share one.
  struct Written {
    std::vector<std::pair<ServerName, std::string>> nodes;  // by whom each came through
    std::string digest;
    bool is_cut = false;
    Duration good_until = Duration::min();
  };

  const NodeOutline* told_by(const ServerName& peer, const ServerName& node) const;
  NodeOutline as_primary(NodeOutline own) const;
  void write(Duration now);

  std::function<NodeOutline()> describe_;
  std::map<ServerName, Told> told_;  // by peer; a primary has our own name
  Written written_;
};

}  // namespace waymark::sync
