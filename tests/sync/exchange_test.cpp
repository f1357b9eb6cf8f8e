#include <gmock/gmock.h>

#include "coverage/xml/mapping_form.hpp"
#include "sync/messages.hpp"
#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// A tree below one of two guides. Pulls are rare, so whatever arrives soon was pushed.
class Forest : public testing::Test {
 protected:
  Forest() {
    Mesh::adopt(guide_, tree_);
    Mesh::pair(guide_, abroad_);
    for (Node& node : mesh_.nodes) {
      node.settings.interval = 1h;
    }
  }

  void start_with(const std::set<std::string>& names) {
    mesh_.start_all();
    import(names);
  }

  void import(const std::set<std::string>& names, const std::string& service = kSos) {
    tree_.import(towns(service == kSos ? "sos" : "fire", service, names));
    mesh_.run_for(200ms);
  }

  static std::set<std::string> served(const Node& node, const std::string& service = kSos) {
    return node.coverage()["tree.test " + service];
  }

  store::Held announced() const {
    return *abroad_.node_state->record_table().find("tree.test " + kSos);
  }

  Mesh mesh_;
  Node& tree_ = mesh_.add("tree.test");
  Node& guide_ = mesh_.add("guide.test", Role::kGuide);
  Node& abroad_ = mesh_.add("abroad.test", Role::kGuide);
};

TEST_F(Forest, ChangesAndWithdrawalsArePushedAtOnceSignedAndWithoutUris) {
  start_with({"ada"});
  import({"ada", "bly"});
  EXPECT_THAT(served(abroad_), ElementsAre("ada", "bly"));
  EXPECT_TRUE(announced().is_signed);
  EXPECT_TRUE(announced().record->is_region());
  EXPECT_EQ(tree_.node_state->catalog()->layers().begin()->second->records().size(), 2U)
      << "a tree's own region is not in its catalog";
  ASSERT_TRUE(tree_.node_state->remove("sos", kOperator));
  mesh_.run_for(200ms);
  EXPECT_TRUE(announced().is_deletion);
}

TEST_F(Forest, AnIdleMeshSendsOnlyFingerprintsAndWritesNothing) {
  start_with({"ada"});
  import({"ada"}, kFire);
  ASSERT_TRUE(tree_.node_state->remove("fire", kOperator));
  mesh_.run_for(1s);
  // An identical import writes one thing: its time, for the dataset's age.
  const auto before = std::pair(mesh_.writes() + 1, mesh_.messages_with_records);
  const std::size_t requests = mesh_.requests;
  import({"ada"});
  mesh_.run_for(3h + 1s);
  EXPECT_EQ(std::pair(mesh_.writes(), mesh_.messages_with_records), before);
  EXPECT_EQ(mesh_.requests - requests, 3 * 4U);
}

TEST_F(Forest, AChangeOfUriAloneSendsEachPeerOneNoticeAndNothingElse) {
  start_with({"ada"});
  mesh_.requests = mesh_.messages_with_notices = 0;
  tree_.import(towns("sos", kSos, {"ada"}, "other.test"));
  mesh_.run_for(1min);
  EXPECT_EQ(mesh_.requests, 2U);
  EXPECT_EQ(mesh_.messages_with_notices, 2U);
}

TEST_F(Forest, APushIsRetriedWithBackoffAndAcrossARestart) {
  start_with({"ada"});
  mesh_.island = {&tree_};
  import({"bly"});
  mesh_.requests = mesh_.messages_with_notices = 0;
  mesh_.run_for(1min);
  EXPECT_LT(mesh_.requests - mesh_.messages_with_notices, 12U);
  EXPECT_LT(mesh_.messages_with_notices, 12U);
  tree_.restart();
  mesh_.run_for(1s);
  const PeerStatus down = tree_.status_of(guide_);
  EXPECT_EQ(down.state, PeerState::kDown);
  EXPECT_EQ(down.last_error, "connection refused");
  EXPECT_EQ(down.pending, 1U);
  EXPECT_GT(down.lag, 1min);

  mesh_.island.clear();
  EXPECT_EQ(tree_.engine->sync_now(name("guide.test")), 1U);
  mesh_.run_for(200ms);
  EXPECT_THAT(served(abroad_), ElementsAre("bly"));
  tree_.restart();
  EXPECT_EQ(tree_.status_of(guide_).pending, 0U);
}

TEST_F(Forest, ARefusedRecordHoldsNoOtherBackAndBothOperatorsSeeWhy) {
  guide_.settings.authority = {{.source = "tree.test", .services = {*ServiceUrn::parse(kFire)}}};
  mesh_.start_all();
  mesh_.run_for(1s);
  tree_.import(towns("sos", kSos, {"ada"}));
  import({"ada"}, kFire);
  EXPECT_THAT(served(abroad_, kFire), ElementsAre("ada"));
  EXPECT_THAT(served(guide_), IsEmpty());
  EXPECT_THAT(tree_.status_of(guide_).last_error, HasSubstr("not among the services"));
  EXPECT_THAT(guide_.status_of(tree_).last_error, HasSubstr("not among the services"));
  EXPECT_TRUE(tree_.has_logged("not among the services"));
  EXPECT_EQ(tree_.status_of(guide_).pending, 1U);
  mesh_.run_for(30min);

  guide_.settings.authority = {{.source = "tree.test"}};
  ASSERT_TRUE(guide_.reload());
  mesh_.run_for(1s);
  EXPECT_THAT(served(abroad_), ElementsAre("ada"));
  EXPECT_EQ(tree_.status_of(guide_).last_error + guide_.status_of(tree_).last_error, "");
}

TEST_F(Forest, APullAppliesRecordByRecord) {
  start_with({"ada"});
  import({"ada"}, kFire);
  abroad_.settings.authority = {{.source = "tree.test", .services = {*ServiceUrn::parse(kFire)}}};
  abroad_.replace_store(nullptr);
  mesh_.run_for(1s);
  EXPECT_THAT(served(abroad_, kFire), ElementsAre("ada"));
  EXPECT_THAT(served(abroad_), IsEmpty());
  const std::size_t sent = mesh_.messages_with_records;
  mesh_.run_for(3h);
  EXPECT_EQ(mesh_.messages_with_records, sent) << "a refused record is not pulled again and again";
}

TEST_F(Forest, RegionsAreRenewedAtHalfTheirLife) {
  start_with({"ada"});
  const store::Held first = announced();
  EXPECT_EQ(first.record->expires.at, first.last_updated + 30 * 24h);
  mesh_.jump(15 * 24h - 1min);
  mesh_.run_for(30s);
  EXPECT_EQ(announced().last_updated, first.last_updated);
  mesh_.run_for(1min);
  EXPECT_GT(announced().record->expires.at, first.last_updated + 45 * 24h);
}

TEST_F(Forest, TimesIncreaseWhenTheClockStepsBack) {
  start_with({"ada"});
  tree_.skew = -5h;
  tree_.restart();
  import({"bly"});
  EXPECT_THAT(served(abroad_), ElementsAre("bly"));
}

TEST_F(Forest, ASourceDoesNotBuildOnATimeFromNextWeek) {
  start_with({"ada"});
  tree_.skew = 7 * 24h;
  import({"bly"});
  EXPECT_THAT(served(guide_), ElementsAre("ada"));
  tree_.skew = 0s;
  mesh_.run_for(11s);
  EXPECT_THAT(served(abroad_), ElementsAre("bly"));
  EXPECT_LE(announced().last_updated, guide_.now());
}

TEST_F(Forest, AChangeOfCertificateSignsEverythingAnew) {
  start_with({"ada"});
  import({"ada"}, kFire);
  ASSERT_TRUE(tree_.node_state->remove("fire", kOperator));
  mesh_.run_for(1s);
  const Timestamp before = tree_.now();
  tree_.signer = cheap_signer("tree.test", 2);
  ASSERT_TRUE(tree_.reload());
  mesh_.run_for(1s);
  ASSERT_EQ(abroad_.node_state->record_table().entries().size(), 2U);
  for (const auto& [key, held] : abroad_.node_state->record_table().entries()) {
    EXPECT_GE(held.last_updated, before) << key;
  }
}

TEST_F(Forest, ARestoreFromAnOldBackupReachesThePeers) {
  start_with({"old"});
  const store::MemoryStore backup = tree_.store;
  import({"new"});
  import({"new"}, kFire);
  tree_.replace_store(&backup);
  mesh_.run_for(1s);
  EXPECT_THAT(served(abroad_), ElementsAre("old"));
  EXPECT_THAT(served(abroad_, kFire), IsEmpty());
}

TEST_F(Forest, ReadingBackNoticesOtherContentsUnderTheSameTime) {
  start_with({"ada"});
  Record other = *announced().record;
  other.civic = {*civic::Address::parse("country=US,A3=other")};
  std::string text;
  xml::append_mapping(text, other);
  guide_.store.values.at("xml/tree.test " + kSos) = *tree_.signer->sign(text);
  guide_.restart();
  tree_.restart();
  mesh_.run_for(1s);
  EXPECT_THAT(served(guide_), ElementsAre("ada"));
  const Timestamp reissued = announced().last_updated;
  tree_.restart();
  mesh_.run_for(1s);
  EXPECT_EQ(announced().last_updated, reissued) << "what is the same is left alone";
}

TEST_F(Forest, AnEmptyStoreWithdrawsNothingBeforeItsFirstImport) {
  start_with({"ada"});
  import({"ada"}, kFire);
  tree_.replace_store(nullptr);
  mesh_.run_for(3h);
  for (const Node* node : {&abroad_, &guide_}) {
    EXPECT_THAT(served(*node), ElementsAre("ada"));
    EXPECT_THAT(served(*node, kFire), ElementsAre("ada"));
  }
  import({"bly"});
  mesh_.run_for(1s);
  for (const Node* node : {&abroad_, &guide_}) {
    EXPECT_THAT(served(*node), ElementsAre("bly"));
    EXPECT_THAT(served(*node, kFire), IsEmpty());
  }
}

TEST_F(Forest, AStateAnnouncesItsCountiesAndKeepsThemThroughTheLossOfItsStore) {
  std::vector<Node*> counties;
  for (const std::string town : {"ada", "bly", "cay"}) {
    Mesh::adopt(tree_, *counties.emplace_back(&mesh_.add(town + ".test")));
    counties.back()->start();
    counties.back()->import(towns("sos", kSos, {town}));
  }
  mesh_.start_all();
  mesh_.run_for(2s);
  mesh_.longest_delay = 2s;
  tree_.replace_store(nullptr);
  for (int step = 0; step < 200; ++step) {
    mesh_.run_for(100ms);
    ASSERT_EQ(guide_.coverage(), (Coverage{{"tree.test " + kSos, {"ada", "bly", "cay"}}}));
  }
  for (const Node* county : counties) {
    ASSERT_TRUE(county->node_state->remove("sos", kOperator));
  }
  mesh_.run_for(20s);
  EXPECT_THAT(guide_.coverage(), IsEmpty());
}

TEST_F(Forest, AWithdrawalMadeOnAClockDaysBehindIsMadeAgain) {
  Node& county = mesh_.add("county.test");
  Mesh::adopt(tree_, county);
  mesh_.start_all();
  county.import(towns("sos", kSos, {"ada"}));
  mesh_.run_for(2s);
  ASSERT_TRUE(county.node_state->remove("sos", kOperator));
  mesh_.island = {&tree_, &county};
  mesh_.run_for(1s);
  tree_.skew = -72h;
  mesh_.run_for(11s);
  mesh_.island.clear();
  mesh_.run_for(1min);
  EXPECT_THAT(served(guide_), ElementsAre("ada")) << "its deletion is dated before the region";
  tree_.skew = 0s;
  mesh_.run_for(11s);
  EXPECT_THAT(served(abroad_), IsEmpty());
}

TEST_F(Forest, APurgedSourceComesBackOnlyOnItsOwnWord) {
  Node& replica = mesh_.add_replica(guide_);
  start_with({"ada"});
  tree_.stop();
  EXPECT_EQ(guide_.node_state->purge(name("tree.test"), kOperator).value(), 1U);
  EXPECT_FALSE(guide_.node_state->purge(name("tree.test"), kOperator));
  guide_.restart();
  mesh_.run_for(2h);
  EXPECT_THAT(guide_.engine->sources(), IsEmpty());
  EXPECT_THAT(replica.coverage(), IsEmpty());
  tree_.start();
  mesh_.run_for(2s);
  EXPECT_THAT(served(guide_), ElementsAre("ada"));
}

TEST_F(Forest, EachReplicaHoldsExactlyWhatItsPrimaryDoes) {
  Node& first = mesh_.add_replica(tree_);
  Node& second = mesh_.add_replica(tree_);
  start_with({"ada"});
  second.stop();
  import({"bly", "cay"});
  mesh_.run_for(1s);
  EXPECT_EQ(tree_.status_of(first).pending, 0U);
  EXPECT_GT(tree_.status_of(second).pending, 0U);
  second.start();
  mesh_.run_for(2s);
  for (Node* replica : {&first, &second}) {
    EXPECT_EQ(tree_.status_of(*replica).pending, 0U);
    replica->restart();
    EXPECT_FALSE(replica->engine->wants_regions());
    EXPECT_EQ(encode(*replica->node_state->catalog()->datasets()[0]),
              encode(*tree_.node_state->catalog()->datasets()[0]));
  }
}

TEST_F(Forest, APushPassesOverAReplicaToItsPrimary) {
  Node& replica = mesh_.add_replica(guide_);
  auto& urls = tree_.settings.peers.front().urls;
  urls.insert(urls.begin(), replica.address);
  start_with({"ada"});
  import({"bly"});
  EXPECT_THAT(served(replica), ElementsAre("bly"));
  EXPECT_EQ(tree_.status_of(guide_).last_error, "");
  guide_.stop();
  import({"cay"});
  EXPECT_THAT(served(replica), ElementsAre("bly"));
  EXPECT_THAT(tree_.status_of(guide_).last_error, HasSubstr("this is a replica"));
}

TEST_F(Forest, APromotedReplicaCarriesOn) {
  Node& replica = mesh_.add_replica(tree_);
  start_with({"ada"});
  tree_.stop();
  replica.settings.peers.pop_back();
  ASSERT_TRUE(replica.reload());
  replica.import(towns("sos", kSos, {"bly"}));
  mesh_.run_for(1s);
  EXPECT_THAT(served(abroad_), ElementsAre("bly"));
}

TEST_F(Forest, LargeDataTravelsInPages) {
  const std::string filler =
      fmt::format(R"(<x xmlns="urn:example:x">{}</x>)", std::string(1 << 20, 'x'));
  Dataset large = towns("sos", kSos, {"a", "b", "c", "d", "e", "f", "g", "h", "i", "j"});
  std::string records;
  for (RecordPtr& feature : large.features) {
    Record record = *feature;
    record.extensions = filler;
    feature = std::make_shared<const Record>(record);
    record.source = name("far.test");
    record.source_id = record.feature_id;
    xml::append_mapping(records, record);
  }
  guide_.settings.authority.front().allows_unsigned = true;
  abroad_.settings.authority.front().allows_unsigned = true;
  const std::vector<Node*> replicas = {&mesh_.add_replica(tree_), &mesh_.add_replica(guide_)};
  mesh_.start_all();
  tree_.import(large);
  EXPECT_THAT(guide_.engine->handle(message("pushMappings", records), {{"abroad.test"}}).body,
              Not(HasSubstr("errors")));
  mesh_.run_for(2s);
  EXPECT_EQ(served(*replicas[0]).size(), 10U);
  EXPECT_EQ(replicas[1]->coverage()["far.test " + kSos].size(), 10U);
  EXPECT_EQ(abroad_.coverage()["far.test " + kSos].size(), 10U);
  EXPECT_LT(mesh_.largest_message, 2 * kMessageBytes);
}

TEST_F(Forest, AResolverDoesNotSync) {
  tree_.settings.role = Role::kResolver;
  tree_.start();
  mesh_.run_for(2h);
  EXPECT_EQ(mesh_.requests, 0U);
  EXPECT_THAT(tree_.engine->handle(message("getMappingsRequest", ""), {{"guide.test"}}).body,
              HasSubstr("<forbidden"));
}

TEST_F(Forest, APeerCanBeRemovedWhileAnExchangeIsUnderWay) {
  mesh_.start_all();
  mesh_.run_for(500us);
  guide_.settings.peers.pop_back();
  ASSERT_TRUE(guide_.reload());
  import({"ada"});
  EXPECT_THAT(served(guide_), ElementsAre("ada"));
  EXPECT_THAT(served(abroad_), IsEmpty());
  EXPECT_EQ(abroad_.status_of(guide_).state, PeerState::kDown);
}

}  // namespace
}  // namespace waymark::sync
