#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <regex>

#include "tests/sync/guide_ring.hpp"

namespace waymark::sync {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

class Outlines : public GuideRing {
 protected:
  void settle() {
    mesh.start_all();
    wait();
  }

  void wait() { mesh.run_for(6 * guide.settings.interval); }

  /// With "(old)" after one that is not current.
  static std::vector<std::string> seen_by(const Node& node) {
    std::vector<std::string> names;
    for (const auto& member : node.engine->forest().members) {
      names.push_back(member.outline.name.str() + (member.is_current ? "" : " (old)"));
    }
    return names;
  }

  /// What `teller` says of its peers, as `hearer` has it.
  static std::vector<std::string> peers_of(const Node& teller, const Node& hearer) {
    std::vector<std::string> peers;
    for (const auto& member : hearer.engine->forest().members) {
      for (const NodeOutline::Neighbour& peer : member.outline.peers) {
        if (member.outline.name == teller.settings.name) {
          peers.push_back(fmt::format("{} {} {}", name_of(peer.relation), peer.name.str(),
                                      name_of(peer.state)));
        }
      }
    }
    return peers;
  }
};

TEST_F(Outlines, EveryMachineLearnsTheWholeForestAndThenHearsNoMoreOfIt) {
  mesh.add_replica(county);
  settle();
  for (const Node& node : mesh.nodes) {
    EXPECT_THAT(seen_by(node), UnorderedElementsAre("county.test", "state.test", "guide.test",
                                                    "second.test", "third.test"));
  }
  EXPECT_THAT(peers_of(county, third),
              ElementsAre("parent state.test up", "replica county.test up"));
  mesh.tap = [](const Node&, std::string& message) {
    EXPECT_THAT(message, testing::Not(HasSubstr("<wm:node")));
  };
  wait();
}

TEST_F(Outlines, WhatLiesBehindADeadNodeStaysInSightButIsOld) {
  settle();
  state.stop();
  wait();
  EXPECT_THAT(seen_by(second), UnorderedElementsAre("county.test (old)", "state.test (old)",
                                                    "guide.test", "second.test", "third.test"));
  EXPECT_THAT(peers_of(guide, second), testing::Contains("child state.test down"));
}

TEST_F(Outlines, NodeThatHasLeftDoesNotGoRoundTheRing) {
  settle();
  std::erase_if(guide.settings.peers,
                [&](const Peer& peer) { return peer.name == state.settings.name; });
  ASSERT_TRUE(guide.reload());
  wait();
  EXPECT_THAT(seen_by(third), UnorderedElementsAre("guide.test", "second.test", "third.test"));
}

TEST_F(Outlines, PeerThatDoesNotAskGetsNoneAndIsStillNamedByOthers) {
  const std::regex outline("<wm:forest held[^>]*/>|<wm:forest version.*</wm:forest>");
  mesh.tap = [&](const Node& from, std::string& message) {
    if (&from == &state) {
      message = std::regex_replace(message, outline, "");
    }
    EXPECT_FALSE(&from == &county && message.find("<wm:forest version") != std::string::npos);
  };
  settle();
  EXPECT_THAT(seen_by(third), UnorderedElementsAre("guide.test", "second.test", "third.test"));
  EXPECT_THAT(peers_of(guide, third), testing::Contains("child state.test up"));
}

TEST_F(Outlines, OutlineThatIsHugeOrUnreadableIsBoundedAndFailsNoPull) {
  std::string nodes = R"(<wm:node name="" role="tree"/><wm:node name="x.test" role="new"/>)"
                      R"(<wm:node name="county.test" role="tree"><wm:peer name="&lt;"/>)";
  for (std::size_t n = 0; n < 2 * ForestOutline::kMostEntries; ++n) {
    nodes += fmt::format(R"(<wm:peer name="t{}.test" relation="child" state="?"/>)", n);
  }
  nodes += R"(</wm:node><wm:node name="t0.test" role="tree"/>)";
  mesh.tap = [&](const Node& from, std::string& message) {
    if (const auto at = message.find("<wm:forest version");
        &from == &county && at != std::string::npos) {
      message.insert(message.find('>', at) + 1, nodes);
    }
  };
  settle();
  EXPECT_EQ(state.status_of(county).state, PeerState::kUp);
  EXPECT_EQ(peers_of(county, state).size(), ForestOutline::kMostEntries - 1);
  EXPECT_TRUE(state.engine->forest().is_cut);
  EXPECT_LT(peers_of(county, guide).size(), ForestOutline::kMostEntries - 1);
  EXPECT_TRUE(guide.engine->forest().is_cut);
}

}  // namespace
}  // namespace waymark::sync
