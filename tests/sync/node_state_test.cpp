#include <gmock/gmock.h>

#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

using testing::HasSubstr;
using Kind = store::ChangeError::Kind;

RecordPtr feature_of(const Node& node, std::string_view id) {
  for (const DatasetPtr& dataset : node.node_state->catalog()->datasets()) {
    for (const RecordPtr& feature : dataset->features) {
      if (feature->feature_id == id) {
        return feature;
      }
    }
  }
  return nullptr;
}

Dataset with_first(Dataset dataset, const std::function<void(Record&)>& edit) {
  Record first = *dataset.features.front();
  edit(first);
  dataset.features.front() = std::make_shared<const Record>(std::move(first));
  return dataset;
}

Dataset houses(int first, int last) {
  civic::AddressBook::Builder builder;
  for (int number = first; number <= last; ++number) {
    builder.add_point(
        *civic::Address::parse(fmt::format("country=US,A3=Ada,RD=Elm,HNO={}", number)),
        {40, number / 1000.0});
  }
  return {.name = "houses", .addresses = builder.finish()};
}

class LoneTree : public testing::Test {
 protected:
  LoneTree() {
    tree_.signer = nullptr;
    tree_.start();
  }

  std::set<std::string> served() { return tree_.coverage()["tree.test " + kSos]; }

  Mesh mesh_;
  Node& tree_ = mesh_.add("tree.test");
};

TEST_F(LoneTree, UnchangedFeaturesKeepTheirRecordAndChangedOnesTheirId) {
  tree_.import(towns("sos", kSos, {"ada", "bly", "cay"}));
  const RecordPtr ada = feature_of(tree_, "ada");
  const RecordPtr bly = feature_of(tree_, "bly");
  EXPECT_EQ(ada->source, name("tree.test"));
  EXPECT_EQ(ada->last_updated, tree_.now());
  EXPECT_NE(ada->source_id, bly->source_id);

  const store::ImportReport report =
      tree_.import(with_first(towns("sos", kSos, {"ada", "bly", "dot", "eve"}),
                              [](Record& first) { first.service_number = "911"; }));
  EXPECT_EQ(report.summary(), "features: 2 added, 1 changed, 1 removed, 1 unchanged");
  EXPECT_EQ(feature_of(tree_, "bly"), bly);
  EXPECT_EQ(feature_of(tree_, "ada")->source_id, ada->source_id);
  EXPECT_GT(feature_of(tree_, "ada")->last_updated, ada->last_updated);
}

TEST_F(LoneTree, AnIdenticalImportWritesOnlyItsTimeAndADryRunNothing) {
  tree_.import(towns("sos", kSos, {"ada", "bly"}));
  tree_.restart();
  const std::size_t writes = tree_.store.writes;
  const CatalogPtr catalog = tree_.node_state->catalog();
  Dataset reordered = towns("sos", kSos, {"ada", "bly"});
  std::swap(reordered.features[0], reordered.features[1]);
  const std::uint64_t sequence = tree_.node_state->sequence();
  EXPECT_TRUE(tree_.import(reordered).identical);
  EXPECT_EQ(tree_.node_state->sequence(), sequence);
  const auto dry =
      tree_.node_state->import(towns("sos", kSos, {"cay"}), kOperator, store::DryRun::kYes);
  EXPECT_EQ(dry->features.removed, 2U);
  mesh_.run_for(10min);
  EXPECT_EQ(tree_.store.writes, writes + 1);
  EXPECT_EQ(tree_.node_state->catalog(), catalog);
}

TEST_F(LoneTree, AddressesAreCounted) {
  EXPECT_EQ(tree_.import(houses(1, 10)).addresses.added, 10U);
  EXPECT_THAT(tree_.import(houses(4, 12)).summary(),
              HasSubstr("addresses: 2 added, 0 changed, 3 removed, 7 unchanged"));
  EXPECT_TRUE(tree_.import(houses(4, 12)).identical);
}

TEST_F(LoneTree, ABadFeatureIsNamedAndChangesNothing) {
  tree_.import(towns("sos", kSos, {"old"}));
  const std::vector<std::pair<std::string, std::function<void(Record&)>>> faults = {
      {"scheme 'sip'", [](Record& first) { first.uris.emplace_back("SIP:other@psap.test"); }},
      {"URI", [](Record& first) { first.uris.clear(); }},
      {"absolute URI",
       [](Record& first) { first.civic.emplace_back().set("{district}ward", "7"); }},
      {"same identity", [](Record& first) { first.feature_id = "bly"; }}};
  for (const auto& [words, fault] : faults) {
    const auto refused =
        tree_.node_state->import(with_first(towns("sos", kSos, {"ada", "bly"}), fault), kOperator);
    EXPECT_EQ(refused.error().kind, Kind::kInvalid);
    EXPECT_THAT(refused.error().message, HasSubstr("sos.gpkg, feature"));
    EXPECT_THAT(refused.error().message, HasSubstr(words));
  }
  EXPECT_THAT(served(), testing::ElementsAre("old"));
}

TEST_F(LoneTree, AFailedWriteLeavesTheOldCatalogServing) {
  tree_.import(towns("sos", kSos, {"old"}));
  const std::size_t published = tree_.published;
  tree_.store.full = true;
  EXPECT_EQ(tree_.node_state->import(towns("sos", kSos, {"new"}), kOperator).error().kind,
            Kind::kStore);
  EXPECT_FALSE(tree_.node_state->remove("sos", kOperator));
  EXPECT_EQ(tree_.published, published);
  tree_.store.full = false;
  EXPECT_EQ(tree_.import(towns("sos", kSos, {"new"})).features.added, 1U);
  EXPECT_EQ(tree_.node_state->history(10)->front().number, 2U);
}

TEST_F(LoneTree, RollbackUndoesAnImportARemovalAndItself) {
  tree_.import(towns("sos", kSos, {"first"}));
  EXPECT_EQ(tree_.node_state->rollback("sos", kOperator).error().kind, Kind::kNotFound);
  tree_.import(towns("sos", kSos, {"second"}));
  const Timestamp second = feature_of(tree_, "second")->last_updated;
  for (const char* expected : {"first", "second", "first"}) {
    tree_.restart();
    ASSERT_TRUE(tree_.node_state->rollback("sos", kOperator));
    EXPECT_THAT(served(), testing::ElementsAre(expected));
    EXPECT_GT(feature_of(tree_, expected)->last_updated, second);
  }
  EXPECT_EQ(tree_.node_state->remove("sos", kOperator)->features.removed, 1U);
  EXPECT_EQ(tree_.node_state->remove("sos", kOperator).error().kind, Kind::kNotFound);
  tree_.restart();
  EXPECT_TRUE(served().empty());
  ASSERT_TRUE(tree_.node_state->rollback("sos", kOperator));
  EXPECT_THAT(served(), testing::ElementsAre("first"));
}

TEST_F(LoneTree, HistorySaysWhoDidWhatAndWhen) {
  tree_.import(towns("sos", kSos, {"ada"}));
  tree_.import(towns("sos2", kFire, {"ada"}));
  mesh_.run_for(1min);
  ASSERT_TRUE(tree_.node_state->remove("sos", {"bob", "other token"}));
  tree_.restart();
  const std::vector<store::Event> events = tree_.node_state->history(10, "sos").value();
  ASSERT_EQ(events.size(), 2U);
  EXPECT_EQ(std::tie(events[0].actor.who, events[0].actor.credential, events[0].action),
            std::tuple("bob", "other token", "remove"));
  EXPECT_EQ(events[0].when - events[1].when, 1min);
  EXPECT_THAT(events[1].detail, HasSubstr("sos.gpkg"));
}

TEST(History, SyncEventsAreBoundedAndNeverPushAnImportOut) {
  store::MemoryStore store;
  store::History history;
  store::Batch batch;
  history.append({.action = "import"}, batch);
  for (std::uint64_t n = 0; n < store::History::kKeptOfEachKind + 10; ++n) {
    history.append({.action = "push"}, batch);
  }
  ASSERT_TRUE(store.write(batch));
  const std::vector<store::Event> events = store::History::read(store, 1'000'000, "").value();
  EXPECT_EQ(events.size(), store::History::kKeptOfEachKind + 1);
  EXPECT_EQ(events.front().number, store::History::kKeptOfEachKind + 11);
  EXPECT_EQ(events.back().action, "import");
}

TEST_F(LoneTree, TheCatalogIsRebuiltWhenAFeatureTakesEffect) {
  const Timestamp effective = tree_.now() + 95s;
  tree_.import(with_first(towns("sos", kSos, {"ada"}),
                          [&](Record& first) { first.period.effective = effective; }));
  mesh_.run_for(95s - 1ms);
  EXPECT_EQ(tree_.node_state->catalog()->holds_until(), effective);
  mesh_.run_for(1ms);
  EXPECT_EQ(tree_.node_state->catalog()->holds_until(), kNever);
  tree_.skew = -1h;
  mesh_.run_for(10s);
  EXPECT_EQ(tree_.node_state->catalog()->holds_until(), effective);
}

TEST_F(LoneTree, AStoreKeepsItsName) {
  tree_.import(towns("sos", kSos, {"ada"}));
  const auto opened = store::NodeState::open(tree_.store, name("other.test"),
                                             tree_.hooks([](const CatalogPtr&) {}));
  EXPECT_THAT(opened.error().message, HasSubstr("belongs to tree.test"));
}

TEST_F(LoneTree, AnAlteredDatasetIsDamage) {
  tree_.import(towns("sos", kSos, {"ada"}));
  tree_.store.values.lower_bound("chunk/")->second.back() ^= 1;
  const auto opened = store::NodeState::open(tree_.store, tree_.settings.name,
                                             tree_.hooks([](const CatalogPtr&) {}));
  EXPECT_THAT(opened.error().message, HasSubstr("restore"));
}

TEST(NodeState, ReplicasAndResolversTakeNoImports) {
  Mesh mesh;
  Node& replica = mesh.add_replica(mesh.add("tree.test"));
  Node& resolver = mesh.add("resolver.test", Role::kResolver);
  mesh.start_all();
  for (const Node* node : {&replica, &resolver}) {
    EXPECT_EQ(node->node_state->import(towns("sos", kSos, {"ada"}), kOperator).error().kind,
              Kind::kRefused);
  }
}

TEST(Replica, GetsAddressBooks) {
  Mesh mesh;
  Node& primary = mesh.add("tree.test");
  Node& replica = mesh.add_replica(primary);
  mesh.start_all();
  primary.import(houses(1, 50));
  mesh.run_for(1s);
  ASSERT_EQ(replica.node_state->catalog()->address_books().size(), 1U);
  EXPECT_EQ(replica.node_state->catalog()->address_books()[0]->key(),
            houses(1, 50).addresses->key());
}

}  // namespace
}  // namespace waymark::sync
