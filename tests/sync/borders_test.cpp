#include <gmock/gmock.h>

#include <cstdlib>

#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/record_id.hpp"
#include "tests/sync/mismatched_forest.hpp"

namespace waymark::sync {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// Whether a record of the source holds the position at this node.
bool has_at(const Node& node, const Node& source, geo::Position position) {
  const Layer* layer = node.node_state->catalog()->layer(ServiceUrn::parse(kSos).value());
  return layer != nullptr && std::ranges::any_of(layer->records(), [&](const RecordPtr& record) {
           return record->source == source.settings.name && record->area &&
                  record->area->contains(position);
         });
}

bool was_told_of(const Node& tree, const Node& neighbour, geo::Position position) {
  return std::ranges::any_of(
      tree.node_state->catalog()->borders()->reports(), [&](const BorderReportPtr& report) {
        return std::ranges::any_of(report->neighbours, [&](const SourceGround& ground) {
          return ground.source == neighbour.settings.name && ground.service.str() == kSos &&
                 ground.area->contains(position);
        });
      });
}

const GapTerms* terms_at(const Node& node, const Node& source) {
  return node.node_state->catalog()->gap_terms_of(source.settings.name,
                                                  ServiceUrn::parse(kSos).value());
}

std::vector<std::string> complaints_in(const Mesh& mesh) {
  std::vector<std::string> complaints;
  for (const Node& node : mesh.nodes) {
    for (const PeerStatus& peer : node.engine->peers()) {
      if (!peer.last_error.empty() || peer.pending > 0) {
        complaints.push_back(fmt::format("{} to {}: {}", node.settings.name.str(),
                                         peer.peer.name.str(), peer.last_error));
      }
    }
    for (const SourceStatus& source : node.engine->sources()) {
      if (source.withheld > 0) {
        complaints.push_back(node.settings.name.str() + " withholds " + source.name.str());
      }
    }
  }
  return complaints;
}

/// Two neighbours below one guide. Pulls are rare, so whatever arrives soon was prompted.
class Neighbours : public testing::Test {
 protected:
  Neighbours() {
    Mesh::adopt(guide_, west_);
    Mesh::adopt(guide_, east_);
    guide_.settings.authority.push_back(
        {.source = "west.test", .region = box(50, 10, 50.02, 10.02)});
  }

  Node& tree(const std::string& label) {
    Node& node = mesh_.add(label);
    node.deriver = std::make_unique<derived::Deriver>();
    return node;
  }

  void start() {
    for (Node& node : mesh_.nodes) {
      node.settings.interval = 1h;
    }
    mesh_.start_all();
    mesh_.run_for(1s);
  }

  store::ImportReport load(Node& node, geo::AreaPtr area) {
    store::ImportReport report =
        node.import({.name = "all", .features = {feature("county", std::move(area))}});
    mesh_.run_for(2s);
    return report;
  }

  std::string pull_as(const Node& asker, Node& asked, std::string_view content = "") {
    const std::vector names{asker.settings.name.str()};
    return asked.engine
        ->handle(
            fmt::format(
                R"(<getMappingsRequest xmlns="urn:ietf:params:xml:ns:lostsync1" xmlns:wm="urn:x-waymark:sync:1">{}</getMappingsRequest>)",
                content),
            names)
        .body;
  }

  Mesh mesh_;
  Node& guide_ = mesh_.add("guide.test", Role::kGuide);
  Node& west_ = tree("west.test");
  Node& east_ = tree("east.test");
};

TEST_F(Neighbours, ARegionWithinTheSlackIsAnnouncedWholeAndAnyOtherIsCutInsideIt) {
  start();
  const geo::AreaPtr near = box(50, 10, 50.02, 10.021);  // 72 m beyond
  EXPECT_THAT(load(west_, near).outside, IsEmpty());
  EXPECT_EQ(guide_.node_state->catalog()->layers().begin()->second->records()[0]->area->key(),
            near->key());

  EXPECT_THAT(load(west_, box(50, 10, 50.02, 10.04)).outside, ElementsAre("county"));
  EXPECT_TRUE(has_at(guide_, west_, {50.01, 10.0213}));
  EXPECT_FALSE(has_at(guide_, west_, {50.01, 10.0216}));
  EXPECT_THAT(complaints_in(mesh_), IsEmpty());
}

TEST_F(Neighbours, AWiderAuthorityReachesTheChildAtTheReload) {
  start();
  load(west_, box(50, 10, 50.02, 10.04));
  guide_.settings.authority.back().slack = 1000;
  ASSERT_TRUE(guide_.reload());
  mesh_.run_for(2s);
  EXPECT_TRUE(has_at(guide_, west_, {50.01, 10.033}));
  EXPECT_FALSE(has_at(guide_, west_, {50.01, 10.035}));
}

TEST_F(Neighbours, ARefusalSaysHowMuchLiesOutsideAndHowFar) {
  start();
  const std::vector<std::string> names{"west.test"};
  std::string mapping;
  xml::append_mapping(mapping, {.source = name("west.test"),
                                .source_id = "by hand",
                                .last_updated = guide_.now(),
                                .service = ServiceUrn::parse(kSos).value(),
                                .area = box(50, 10, 50.02, 10.04)});
  const std::string push =
      fmt::format(R"(<pushMappings xmlns="urn:ietf:params:xml:ns:lostsync1">{}</pushMappings>)",
                  west_.signer->sign(mapping).value());
  // 0.02° of longitude is 1,434 m there, and 1,332 m of that by 2,225 m is beyond the slack.
  EXPECT_THAT(guide_.engine->handle(push, names).body,
              testing::ContainsRegex("by 143[34] m; 29[56][0-9]{4} square metres"));
}

TEST_F(Neighbours, AChildHearsOfItsNeighboursChangeAtOnceAndKeepsItOverARestart) {
  start();
  load(west_, box(50, 10, 50.02, 10.02));
  load(east_, box(50, 10.03, 50.02, 10.05));
  EXPECT_FALSE(was_told_of(west_, east_, {50.01, 10.025}));
  load(east_, box(50, 10.02, 50.02, 10.05));
  EXPECT_TRUE(was_told_of(west_, east_, {50.01, 10.025}));

  guide_.restart();
  load(east_, box(50, 10.024, 50.02, 10.05));
  EXPECT_FALSE(was_told_of(west_, east_, {50.01, 10.022}));
  guide_.stop();
  west_.restart();
  EXPECT_TRUE(was_told_of(west_, east_, {50.01, 10.025}));
}

TEST_F(Neighbours, AChildThatListsItsParentsReplicaFirstIsToldByThePrimary) {
  std::vector<std::string>& urls = west_.settings.peers.front().urls;
  urls.insert(urls.begin(), mesh_.add_replica(guide_).address);
  start();
  load(west_, box(50, 10, 50.02, 10.02));
  load(east_, box(50, 10.02, 50.02, 10.05));
  EXPECT_TRUE(was_told_of(west_, east_, {50.01, 10.025}));
  EXPECT_THAT(complaints_in(mesh_), IsEmpty());
}

TEST_F(Neighbours, WhatAParentIsToldGoesOnDown) {
  Node& town = tree("town.test");
  Mesh::adopt(west_, town);
  start();
  load(east_, box(50, 10.02, 50.02, 10.05));
  EXPECT_THAT(load(town, box(50, 10.01, 50.01, 10.03)).outside, ElementsAre("county"));
  EXPECT_TRUE(was_told_of(town, east_, {50.01, 10.025}));
  EXPECT_FALSE(has_at(west_, town, {50.005, 10.025}));
  ASSERT_NE(terms_at(guide_, west_), nullptr);
  EXPECT_TRUE(terms_at(guide_, west_)->takes_gaps);
}

TEST_F(Neighbours, ATreeNamesOnlyItsMarginUntilEveryParentHasSpoken) {
  Node& other = mesh_.add("other.test", Role::kGuide);
  Mesh::adopt(other, west_);
  west_.settings.gaps.margin = 5;
  start();
  other.stop();
  load(west_, box(50, 10, 50.02, 10.02));
  ASSERT_NE(terms_at(guide_, west_), nullptr);
  EXPECT_EQ(terms_at(guide_, west_)->rules.margin, 5);
  EXPECT_FALSE(terms_at(guide_, west_)->takes_gaps);
  other.start();
  mesh_.run_for(2h);
  EXPECT_TRUE(terms_at(guide_, west_)->takes_gaps);
}

TEST_F(Neighbours, ParentsThatAllowDifferentGroundEachGetTheirOwnCutAndIgnoreTheOther) {
  Node& other = mesh_.add("other.test", Role::kGuide);
  Mesh::adopt(other, west_);
  Mesh::pair(guide_, other);
  other.settings.authority.push_back(
      {.source = "west.test", .region = box(50, 10.01, 50.02, 10.04)});
  start();
  load(west_, box(50, 10, 50.02, 10.04));
  EXPECT_TRUE(has_at(guide_, west_, {50.01, 10.005}) && has_at(other, west_, {50.01, 10.035}));
  EXPECT_FALSE(has_at(other, west_, {50.01, 10.005}) || has_at(guide_, west_, {50.01, 10.035}));
  mesh_.run_for(2h);
  EXPECT_THAT(complaints_in(mesh_), IsEmpty());

  load(west_, box(50, 10.012, 50.02, 10.018));
  for (const Node* parent : {&guide_, &other}) {
    const auto records = parent->node_state->catalog()->layers().begin()->second->records();
    ASSERT_EQ(records.size(), 1);
    EXPECT_EQ(records[0]->source_id, "region:geodetic:" + kSos);
  }
}

TEST_F(Neighbours, ATreeThatLostItsStoreDeletesWhatItsParentWithholds) {
  start();
  load(west_, box(50, 10, 50.02, 10.02));
  west_.stop();
  guide_.settings.authority.back().region = box(51, 10, 51.02, 10.02);
  ASSERT_TRUE(guide_.reload());
  ASSERT_EQ(guide_.engine->sources().at(0).withheld, 1);
  west_.replace_store(nullptr);
  west_.import({.name = "fire", .features = {feature("county", box(51, 10, 51.02, 10.02), kFire)}});
  mesh_.run_for(10s);
  EXPECT_THAT(complaints_in(mesh_), IsEmpty());
}

TEST_F(Neighbours, APeerThatDoesNotAskHearsNothingOfBorders) {
  Node& abroad = mesh_.add("abroad.test", Role::kGuide);
  guide_.knows(abroad, Relation::kGuide);
  start();
  load(west_, box(50, 10, 50.02, 10.02));
  EXPECT_THAT(pull_as(abroad, guide_, "<wm:borders/>"), HasSubstr("<gaps "));
  for (const Node* asker : {&abroad, &west_}) {
    const std::string reply = pull_as(*asker, guide_);
    EXPECT_THAT(reply, HasSubstr("region:geodetic"));
    EXPECT_THAT(reply, Not(testing::ContainsRegex("gaps|border")));
  }
}

TEST_F(Neighbours, BoxesThatCannotBeReadAreRefused) {
  start();
  for (const char* boxes : {"1 2 3", "2 0 1 0", "0 0 91 0", "0 0 nan 0", "0 0 1x 1"}) {
    EXPECT_THAT(pull_as(west_, guide_, fmt::format(R"(<wm:borders boxes="{}"/>)", boxes)),
                HasSubstr("not a list of boxes"))
        << boxes;
  }
}

TEST(RecordId, ACutIsForThoseThatItNamesAndNoForeignIdIsACut) {
  const std::vector parents{name("a.test"), name("b.test")};
  const std::string id = id_of_cut(region_id("civic", ServiceUrn::parse(kSos).value()), parents);
  EXPECT_FALSE(is_cut_for_others(id, name("a.test")) || is_cut_for_others(id, name("b.test")));
  EXPECT_TRUE(is_cut_for_others(id, name("aa.test")) && is_cut_for_others(id, name("b.tes.t")));
  EXPECT_FALSE(is_cut_for_others("17@fortworth.example", name("a.test")));
}

/// By brute force: each parent holds the ground that it allows, and each tree knows who is near.
void check_ground(MismatchedForest& forest, Node& tree, geo::Position position) {
  const auto holds = [&](const RecordPtr& record) { return record->area->contains(position); };
  const bool covers =
      std::ranges::any_of(tree.node_state->catalog()->datasets()[0]->features, holds);
  for (const Peer& peer : tree.settings.peers) {
    if (peer.relation != Relation::kParent) {
      continue;
    }
    const Node& parent = forest.named(peer.name);
    const auto entry = std::ranges::find(parent.settings.authority, tree.settings.name.str(),
                                         &AuthorityEntry::source);
    const bool is_limited = entry != parent.settings.authority.end();
    if (covers && parent.settings.role == Role::kGuide &&
        (!is_limited || entry->region->distance_from(position, std::max(entry->slack - 1, 0.0)))) {
      EXPECT_TRUE(has_at(parent, tree, position)) << tree.settings.name.str();
    }
    if (is_limited && !entry->region->distance_from(position, 1.1 * entry->slack)) {
      EXPECT_FALSE(has_at(parent, tree, position)) << tree.settings.name.str();
    }
    for (const Node* other : forest.trees) {
      if (covers && other != &tree && other != &parent && has_at(parent, *other, position)) {
        EXPECT_TRUE(was_told_of(tree, *other, position)) << tree.settings.name.str();
      }
    }
  }
}

TEST(Simulation, MismatchedBordersSettleAfterAnyFaults) {
  const char* seeds = secure_getenv("WAYMARK_SEEDS");
  const std::uint64_t count = (seeds != nullptr ? std::stoull(seeds) : 300) / 25 + 1;
  for (std::uint64_t seed = 1; seed <= count && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    MismatchedForest forest(seed);
    forest.suffer(25);
    ASSERT_TRUE(forest.heal()) << "the mesh does not go quiet";
    EXPECT_THAT(complaints_in(forest.mesh), IsEmpty());
    for (int i = 0; i < 200; ++i) {
      const geo::Position position{forest.between(49.99, 50.21), forest.between(9.99, 10.31)};
      for (Node* tree : forest.trees) {
        check_ground(forest, *tree, position);
      }
    }
    for (const auto& [primary, replica] : forest.replicas) {
      for (const auto& [parent, report] : primary->node_state->border_reports()) {
        EXPECT_EQ(replica->node_state->border_reports().at(parent)->version, report->version);
      }
      EXPECT_EQ(replica->node_state->catalog()->gap_records().size(),
                primary->node_state->catalog()->gap_records().size());
    }
  }
}

}  // namespace
}  // namespace waymark::sync
