#include <gmock/gmock.h>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// Strips of equal size from west to east. That of `odd_one` has another URI.
Dataset strips(int count, int odd_one = -1, const std::string& dataset = "sos") {
  Dataset made{.name = dataset, .origin = "strips.gpkg"};
  for (int i = 0; i < count; ++i) {
    made.features.push_back(std::make_shared<const Record>(
        Record{.service = *ServiceUrn::parse(kSos),
               .uris = {fmt::format("sip:{}@{}.test", i, i == odd_one ? "odd" : "psap")},
               .area = box(0, i / 64.0, 1, (i + 1) / 64.0),
               .feature_id = std::to_string(i)}));
  }
  return made;
}

class Changes : public testing::Test {
 protected:
  Changes() {
    tree_.signer = nullptr;
    tree_.start();
  }

  store::NodeState& state() { return *tree_.node_state; }
  std::size_t served() { return state().catalog()->datasets()[0]->features.size(); }

  std::vector<std::uint64_t> kept() {
    std::vector<std::uint64_t> numbers;
    for (const store::KeptVersion& version : state().datasets().at("sos").versions) {
      numbers.push_back(version.number);
    }
    return numbers;
  }

  std::size_t bytes_under(std::string_view prefix) const {
    std::size_t bytes = 0;
    for (const auto& [key, value] : tree_.store.values) {
      bytes += key.starts_with(prefix) ? value.size() : 0;
    }
    return bytes;
  }

  Mesh mesh_;
  Node& tree_ = mesh_.add("tree.test");
};

TEST_F(Changes, TheGuardRefusesMoreThanItsShareUnlessForced) {
  state().set_import_rules({.max_change_percent = 10});
  EXPECT_FALSE(tree_.import(strips(20)).needs_force);
  const std::size_t writes = tree_.store.writes;
  const auto refused = state().import(strips(18, 0), kOperator);
  EXPECT_THAT(refused.error().message, HasSubstr("15% of the ground of urn:service:sos"));
  EXPECT_EQ(refused.error().report->impact->at(0).moves.size(), 3U);
  EXPECT_TRUE(state().import(strips(18, 0), kOperator, store::DryRun::kYes)->needs_force);
  EXPECT_EQ(tree_.store.writes, writes);

  EXPECT_TRUE(tree_.import(strips(18)).warnings.empty());
  ASSERT_TRUE(state().import(strips(1), kOperator, store::DryRun::kNo, store::Force::kYes));
  EXPECT_THAT(state().history(1)->front().detail,
              testing::ContainsRegex("impact: urn:service:sos 3,2.. km² lost; forced; version 3"));
  tree_.import(strips(20));
  ASSERT_TRUE(state().rollback("sos", kOperator));
  EXPECT_EQ(served(), 1U);
}

TEST_F(Changes, WithoutTheSettingTheGuardOnlyWarns) {
  tree_.import(strips(20));
  EXPECT_THAT(tree_.import(strips(10)).warnings, ElementsAre(HasSubstr("50% of the ground")));
  EXPECT_EQ(served(), 10U);
}

TEST_F(Changes, ASecondDatasetWithTheSameIdsIsToldOfTheFirstAndWins) {
  tree_.import(strips(20));
  const store::ImportReport report = tree_.import(strips(2, 1, "next"));
  EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("'sos' already has 2 of these ids")));
  EXPECT_EQ(report.impact->at(0).moves.at(0).to, "sip:1@odd.test");
}

TEST_F(Changes, VersionsKeepTheirNumbersAndAnyKeptOneComesBack) {
  for (int count = 1; count <= 5; ++count) {
    state().set_import_rules({.keep_versions = 3});
    EXPECT_EQ(tree_.import(strips(count)).version, count);
    tree_.restart();
  }
  EXPECT_THAT(kept(), ElementsAre(3, 4, 5));
  EXPECT_THAT(state().rollback("sos", kOperator, 2).error().message, HasSubstr("is not kept"));
  state().set_import_rules({.keep_versions = 3});
  EXPECT_EQ(state().rollback("sos", kOperator, 3)->version, 6U);
  EXPECT_EQ(served(), 3U);
  ASSERT_TRUE(state().remove("sos", kOperator));
  tree_.restart();
  EXPECT_EQ(state().rollback("sos", kOperator, 4)->version, 7U);
  EXPECT_EQ(served(), 4U);
}

TEST_F(Changes, VersionsShareWhatIsUnchangedAndLeaveNothingBehind) {
  tree_.import(strips(3000));
  const std::size_t one = bytes_under("chunk/");
  for (int night = 0; night < 9; ++night) {
    tree_.import(strips(3000, 300 * night));
  }
  EXPECT_EQ(kept().size(), 10U);
  EXPECT_LT(bytes_under("chunk"), 2 * one);
  ASSERT_TRUE(state().rollback("sos", kOperator, 1));
  state().set_import_rules({.keep_versions = 2});
  tree_.import(strips(1));
  tree_.import(strips(2));
  EXPECT_LT(bytes_under("chunk"), 1000U);
}

TEST_F(Changes, AVersionOfFormat1StaysUntilItsTurnComes) {
  tree_.import(strips(2));
  const std::string bytes = encode(*state().catalog()->datasets()[0]);
  std::erase_if(tree_.store.values, [](const auto& item) {
    return item.first.starts_with("chunk") || item.first.starts_with("versions/");
  });
  tree_.store.values["part/" + digest(bytes) + "/0"] = bytes;
  tree_.store.values["dataset/sos"] =
      FieldWriter().time(tree_.now()).text(digest(bytes)).number(1).text("").number(0).take();
  tree_.restart();
  EXPECT_EQ(state().read_part({digest(bytes)}, 0).value(), bytes);
  tree_.import(strips(3));
  tree_.restart();
  state().set_import_rules({.keep_versions = 2});
  ASSERT_TRUE(state().rollback("sos", kOperator, 1));
  EXPECT_EQ(served(), 2U);
  EXPECT_EQ(bytes_under("part/") + bytes_under("dataset/"), 0U);
}

TEST_F(Changes, AnIdenticalImportIsRememberedButARollbackIsNoImport) {
  tree_.import(strips(1));
  tree_.import(strips(2));
  mesh_.run_for(1min);
  const Timestamp imported = tree_.now();
  EXPECT_EQ(tree_.import(strips(2)).version, 2U);
  tree_.restart();
  mesh_.run_for(1min);
  ASSERT_TRUE(state().rollback("sos", kOperator));
  EXPECT_EQ(state().datasets().at("sos").imported_at, imported);
}

class Shrinking : public testing::Test {
 protected:
  Shrinking() {
    tree.deriver = std::make_unique<derived::Deriver>();
    Mesh::adopt(guide, tree);
    mesh.start_all();
  }

  /// How many are problems once the tree has that many strips.
  std::size_t shrinkages_with(int count) {
    tree.import(strips(count));
    mesh.run_for(5s);
    return std::ranges::count_if(guide.node_state->shrinkages(), [&](const auto& noted) {
      return noted.second.lasts(box(0, 0, 1, count / 64.0)->square_metres(), guide.now());
    });
  }

  Mesh mesh;
  Node& tree = mesh.add("tree.test");
  Node& guide = mesh.add("guide.test", Role::kGuide);
};

TEST_F(Shrinking, SmallLossesAddUpAndDoNotProlongTheProblem) {
  EXPECT_EQ(shrinkages_with(25), 0U);
  EXPECT_EQ(shrinkages_with(24), 0U);
  EXPECT_EQ(shrinkages_with(23), 0U);
  guide.restart();
  EXPECT_EQ(shrinkages_with(22), 1U);
  const Timestamp since = guide.node_state->shrinkages().begin()->second.when;
  EXPECT_EQ(shrinkages_with(21), 1U);
  EXPECT_EQ(guide.node_state->shrinkages().begin()->second.when, since);
  EXPECT_EQ(shrinkages_with(25), 0U);
  EXPECT_TRUE(guide.node_state->shrinkages().empty());
}

TEST_F(Shrinking, IsRememberedForADayOrUntilTheRegionGrowsBack) {
  EXPECT_EQ(shrinkages_with(20), 0U);
  EXPECT_EQ(shrinkages_with(19), 0U);
  EXPECT_EQ(shrinkages_with(10), 1U);
  guide.restart();
  const store::Shrinkage shrinkage = guide.node_state->shrinkages().begin()->second;
  EXPECT_NEAR(shrinkage.before, box(0, 0, 1, 20 / 64.0)->square_metres(), 1e6);
  EXPECT_TRUE(shrinkage.lasts(0, guide.now() + 23h));
  EXPECT_FALSE(shrinkage.lasts(0, guide.now() + 24h));
  EXPECT_EQ(shrinkages_with(19), 0U);
  EXPECT_EQ(shrinkages_with(1), 1U);
  ASSERT_TRUE(guide.node_state->purge(name("tree.test"), kOperator));
  EXPECT_TRUE(guide.node_state->shrinkages().empty());
}

}  // namespace
}  // namespace waymark::sync
