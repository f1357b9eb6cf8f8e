#include <gmock/gmock.h>

#include "coverage/base/fields.hpp"
#include "sync/messages.hpp"
#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

/// A tree with a replica, below a guide that knows both. The tree has the towns ada and bly.
class Epochs : public testing::Test {
 protected:
  using Towns = std::set<std::string>;

  Epochs() {
    guide_.settings.peers.back().urls.push_back(second_.address);
    mesh_.start_all();
    first_.import(towns("a", kSos, {"ada"}));
    first_.import(towns("b", kSos, {"bly"}));
    mesh_.run_for(5s);
  }

  Node& adopted_tree() {
    Node& tree = mesh_.add("tree.test");
    Mesh::adopt(guide_, tree);
    return tree;
  }

  static Towns towns_at(const Node& node) { return node.coverage()["tree.test " + kSos]; }
  static Readiness readiness_of(const Node& node) { return node.engine->status().readiness; }
  static std::uint64_t epoch_of(const Node& node) { return node.engine->status().epoch.number; }

  /// As the manual of the first release has it.
  void promote_by_restart() {
    second_.settings.peers.pop_back();
    second_.restart();
  }

  Mesh mesh_;
  Node& guide_ = mesh_.add("guide.test", Role::kGuide);
  Node& first_ = adopted_tree();
  Node& second_ = mesh_.add_replica(first_);
};

TEST_F(Epochs, AReplicaIsReadyOnlyOnceItHasCaughtUpAndThenStaysSo) {
  first_.stop();
  second_.replace_store(nullptr);
  mesh_.run_for(5min);
  EXPECT_EQ(readiness_of(second_), Readiness::kCatchingUp);
  EXPECT_THAT(second_.engine->promote(kOperator).error().message,
              testing::HasSubstr("never caught up"));
  first_.start();
  mesh_.run_for(2s);
  first_.stop();
  second_.restart();
  EXPECT_EQ(readiness_of(second_), Readiness::kReady);
  EXPECT_EQ(towns_at(second_), (Towns{"ada", "bly"}));
}

TEST_F(Epochs, AStoreWithDataFromBeforeEpochsCountsAsCaughtUp) {
  first_.stop();
  second_.stop();
  FieldReader in(second_.store.values.at("state"));
  FieldWriter out;
  for (int field = 0; field < 5; ++field) {
    out.text(in.text());
  }
  second_.store.values.at("state") = out.take();
  second_.start();
  EXPECT_EQ(readiness_of(second_), Readiness::kReady);
}

TEST_F(Epochs, AnEmptyPrimaryTakesBackDatasetsRemovalsAndDiversionsInALaterEpoch) {
  ASSERT_TRUE(first_.node_state->remove("b", kOperator));
  ASSERT_TRUE(first_.node_state->divert({"sip:ada@psap.test", "sip:x@psap.test"}, kOperator));
  mesh_.run_for(2s);
  second_.stop();
  first_.replace_store(nullptr);
  mesh_.run_for(5min);
  EXPECT_EQ(readiness_of(first_), Readiness::kRefilling);
  EXPECT_EQ(towns_at(guide_), Towns{"ada"});
  second_.start();
  mesh_.run_for(3s);
  EXPECT_EQ(readiness_of(first_), Readiness::kReady);
  EXPECT_EQ(epoch_of(first_), 2U);
  EXPECT_EQ(towns_at(first_), Towns{"ada"});
  EXPECT_TRUE(first_.node_state->datasets().contains("b"));
  EXPECT_EQ(first_.node_state->diversions()->all().size(), 1U);
  first_.restart();
  EXPECT_EQ(towns_at(first_), Towns{"ada"});
}

TEST_F(Epochs, AnImportBeforeTheReplicaIsBackTakesNothingFromIt) {
  second_.stop();
  first_.replace_store(nullptr);
  first_.import(towns("b", kSos, {"cay"}));
  mesh_.run_for(5min);
  second_.start();
  mesh_.run_for(3s);
  for (const Node& node : mesh_.nodes) {
    EXPECT_EQ(towns_at(node), (Towns{"ada", "cay"})) << node.address;
  }
}

TEST_F(Epochs, AnOldPrimaryLearnsFromTheGuideThatItIsSupersededAndPromoteRevivesIt) {
  first_.stop();
  promote_by_restart();
  second_.import(towns("c", kSos, {"cay"}));
  mesh_.run_for(2s);
  second_.stop();
  guide_.restart();
  first_.start();
  first_.import(towns("d", kSos, {"dee"}));
  mesh_.run_for(5min);
  first_.restart();
  EXPECT_EQ(readiness_of(first_), Readiness::kSuperseded);
  EXPECT_FALSE(first_.node_state->remove("a", kOperator));
  EXPECT_EQ(towns_at(guide_), (Towns{"ada", "bly", "cay"}));

  ASSERT_TRUE(first_.engine->promote(kOperator));
  mesh_.run_for(3s);
  EXPECT_EQ(epoch_of(first_), 3U);
  EXPECT_EQ(towns_at(guide_), (Towns{"ada", "bly", "dee"}));
}

TEST_F(Epochs, APromotionOnASlowClockStillWinsAndOutlastsARestart) {
  second_.skew = -10h;
  ASSERT_TRUE(second_.engine->promote(kOperator));
  second_.restart();
  mesh_.run_for(2s);
  EXPECT_FALSE(second_.engine->status().is_replica);
  EXPECT_EQ(readiness_of(first_), Readiness::kSuperseded);
  EXPECT_THAT(second_.engine->promote(kOperator).error().message, testing::HasSubstr("already"));
  EXPECT_EQ(second_.node_state->history(1, "tree.test")->size(), 1U);
}

TEST_F(Epochs, ARestoredPrimaryOnASlowClockTakesAnEpochAboveItsPeers) {
  const store::MemoryStore backup = first_.store;
  first_.stop();
  promote_by_restart();
  mesh_.run_for(2s);
  second_.stop();
  first_.skew = -10h;
  first_.replace_store(&backup);
  mesh_.run_for(2s);
  first_.restart();
  mesh_.run_for(2s);
  EXPECT_EQ(readiness_of(first_), Readiness::kReady);
  EXPECT_EQ(epoch_of(first_), 3U);
}

TEST_F(Epochs, AnEmptyOldPrimaryDoesNotTakeTheNameFromALivePromotedReplica) {
  first_.stop();
  promote_by_restart();
  mesh_.run_for(2s);
  first_.replace_store(nullptr);
  mesh_.run_for(5min);
  EXPECT_NE(readiness_of(first_), Readiness::kReady);
  EXPECT_EQ(readiness_of(second_), Readiness::kReady);
}

TEST_F(Epochs, APeersBareWordCannotPutAPrimaryOutOfService) {
  const std::string label =
      R"(<wm:epoch yours="9 2031-01-01T00:00:00Z"><wm:yours>PG1hcHBpbmcvPg==</wm:yours></wm:epoch>)";
  guide_.engine->handle(message("getMappingsRequest", label), {{"tree.test"}});
  EXPECT_EQ(readiness_of(guide_), Readiness::kReady);
  EXPECT_EQ(epoch_of(guide_), 1U);
}

TEST_F(Epochs, AMachineThatKnowsNoEpochsIsIgnoredOnlyWhileThePromotedOneIsHeard) {
  first_.stop();
  promote_by_restart();
  mesh_.run_for(2s);
  mesh_.tap = [this](const Node& from, std::string& text) {
    const std::size_t start = text.find("<wm:epoch");
    // Nothing that the first sends or gets has it.
    const bool concerns_first = &from == &first_ || text.find("<wm:yours>") != std::string::npos;
    if (concerns_first && start != std::string::npos) {
      text.erase(start, text.find("</wm:epoch>") + 11 - start);
    }
  };
  first_.start();
  first_.import(towns("d", kSos, {"dee"}));
  mesh_.run_for(10min);
  EXPECT_EQ(towns_at(guide_), (Towns{"ada", "bly"}));
  second_.stop();
  mesh_.run_for(10min);
  EXPECT_EQ(towns_at(guide_), (Towns{"ada", "bly", "dee"}));
}

TEST_F(Epochs, PromoteNamesTheSourcesThatItsAuthorityWouldWithhold) {
  Node& spare = mesh_.add_replica(guide_);
  ASSERT_TRUE(guide_.reload());
  spare.start();
  mesh_.run_for(2s);
  EXPECT_THAT(spare.engine->promote(kOperator).error().message, testing::HasSubstr("of tree.test"));
  EXPECT_TRUE(spare.engine->status().is_replica);
  spare.settings.authority = guide_.settings.authority;
  ASSERT_TRUE(spare.reload());
  EXPECT_TRUE(spare.engine->promote(kOperator));
  EXPECT_EQ(towns_at(spare), (Towns{"ada", "bly"}));
}

TEST_F(Epochs, RegionsThatCannotBeSignedShowInTheStatus) {
  struct Broken final : Signer {
    std::string identity() const override { return "broken"; }
    Result<std::string> sign(std::string_view) const override { return fail("no key"); }
    Result<> verify(std::string_view, const ServerName&, Timestamp) const override { return {}; }
  };
  const SignerPtr good = std::exchange(first_.signer, std::make_shared<Broken>());
  ASSERT_TRUE(first_.reload());
  mesh_.run_for(1s);
  EXPECT_EQ(first_.engine->status().announce_error, "no key");
  first_.signer = good;
  ASSERT_TRUE(first_.reload());
  mesh_.run_for(1s);
  EXPECT_EQ(first_.engine->status().announce_error, "");
}

}  // namespace
}  // namespace waymark::sync
