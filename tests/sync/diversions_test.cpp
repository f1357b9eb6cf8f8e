#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

class Diverting : public testing::Test {
 protected:
  Diverting() {
    mesh.start_all();
    tree.import(towns("sos", kSos, {"a", "b"}));
    mesh.run_for(5s);
  }

  /// The refusal, if any.
  std::string divert(const std::string& from, const std::string& to, Timestamp until = kNever) {
    const auto done = tree.node_state->divert({.from = from, .to = to, .until = until}, kOperator);
    return done ? "" : done.error().message;
  }

  static std::string target_of(const Node& node, const std::string& uri) {
    const auto diverted = node.node_state->diversions()->apply({.uris = {uri}}, node.now());
    return diverted ? diverted->mapping.uris.at(0) : uri;
  }

  const std::string a = "sip:a@psap.test";
  const std::string b = "sip:b@psap.test";
  const std::string backup = "sip:backup@psap.test;x=1&y";
  Mesh mesh;
  Node& tree = mesh.add("tree.test");
  Node& replica = mesh.add_replica(tree);
};

TEST_F(Diverting, DiversionOutlastsARestartAndAnImportAndReachesTheReplica) {
  ASSERT_EQ(divert(a, backup), "");
  tree.restart();
  tree.import(towns("sos", kSos, {"a", "c"}));
  mesh.run_for(2s);
  EXPECT_EQ(target_of(tree, a), backup);
  EXPECT_EQ(target_of(replica, a), backup);
  EXPECT_FALSE(replica.node_state->end_diversion(a, kOperator));

  ASSERT_TRUE(tree.node_state->end_diversion(a, kOperator));
  mesh.run_for(2s);
  EXPECT_EQ(target_of(replica, a), a);
  const auto events = tree.node_state->history(10, a).value();
  ASSERT_EQ(events.size(), 2);
  EXPECT_EQ(events[1].actor.who, "alice");
  EXPECT_THAT(events[1].detail, testing::HasSubstr(backup));
}

TEST_F(Diverting, PrimaryThatLostItsDiskTakesThemBack) {
  ASSERT_EQ(divert(a, backup), "");
  mesh.run_for(2s);
  tree.replace_store(nullptr);
  mesh.run_for(5s);
  EXPECT_EQ(target_of(tree, a), backup);
  EXPECT_EQ(target_of(replica, a), backup);
}

TEST_F(Diverting, RestoredPrimaryTakesBackWhatWasBegunAndEndedSinceItsBackup) {
  ASSERT_EQ(divert(a, backup), "");
  const store::MemoryStore last_night = tree.store;
  ASSERT_TRUE(tree.node_state->end_diversion(a, kOperator));
  ASSERT_EQ(divert(b, backup), "");
  mesh.run_for(2s);
  tree.replace_store(&last_night);
  mesh.run_for(5s);
  for (const Node& node : mesh.nodes) {
    EXPECT_EQ(target_of(node, a), a);
    EXPECT_EQ(target_of(node, b), backup);
  }
}

TEST_F(Diverting, ReplicaThatIsBehindDoesNotBringBackAnEndedDiversion) {
  Node& behind = mesh.add_replica(tree);
  tree.restart();
  behind.start();
  ASSERT_EQ(divert(a, backup), "");
  mesh.run_for(5s);
  ASSERT_EQ(target_of(behind, a), backup);
  behind.stop();
  ASSERT_TRUE(tree.node_state->end_diversion(a, kOperator));
  mesh.run_for(2s);
  tree.replace_store(nullptr);
  mesh.run_for(5s);
  behind.start();
  mesh.run_for(5min);
  for (const Node& node : mesh.nodes) {
    EXPECT_EQ(target_of(node, a), a);
  }
}

TEST_F(Diverting, CallsFollowAChainUntilItsFirstLinkEnds) {
  const Timestamp end = tree.now() + 1h;
  ASSERT_EQ(divert(a, b), "");
  ASSERT_EQ(divert(b, backup, end), "");
  EXPECT_EQ(target_of(tree, a), backup);
  EXPECT_EQ(tree.node_state->diversions()->apply({.uris = {a}}, tree.now())->until, end);
  mesh.jump(1h);
  EXPECT_EQ(target_of(tree, a), b);
  EXPECT_EQ(target_of(tree, b), b);
}

TEST_F(Diverting, TargetComesFirstAndDisplacesAUriOfItsScheme) {
  ASSERT_EQ(divert(a, "tel:+15550100"), "");
  const Record mapping{.uris = {"xmpp:a@psap.test", "TEL:+15550199", a}};
  EXPECT_THAT(tree.node_state->diversions()->apply(mapping, tree.now())->mapping.uris,
              testing::ElementsAre("tel:+15550100", "xmpp:a@psap.test"));
}

TEST_F(Diverting, WhatCouldNotRouteACallIsRefusedAndChangesNothing) {
  using testing::HasSubstr;
  ASSERT_EQ(divert(a, b), "");
  const Diversions before = *tree.node_state->diversions();
  EXPECT_THAT(divert("sip:nobody@psap.test", backup), HasSubstr("no mapping"));
  EXPECT_THAT(divert(b, "backup"), HasSubstr("not a URI"));
  EXPECT_THAT(divert(b, "urn:emergency:servicenotimplemented"), HasSubstr("takes no calls"));
  EXPECT_THAT(divert(b, b), HasSubstr("itself"));
  EXPECT_THAT(divert(b, a), HasSubstr("circle"));
  EXPECT_THAT(divert(b, backup, tree.now()), HasSubstr("would end at"));
  tree.store.full = true;
  EXPECT_NE(divert(b, backup), "");
  EXPECT_EQ(*tree.node_state->diversions(), before);
}

}  // namespace
}  // namespace waymark::sync
