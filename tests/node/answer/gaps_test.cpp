// Locations that no record holds: gaps, provisioned ground, and where a node sends them.

#include "coverage/record_id.hpp"
#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const std::string kRecursively = "recursive='true'";

/// West and east of a river 717 m wide, which runs from cell 100 to cell 110.
geo::AreaPtr west_bank() {
  return box(0, 0, 100, 100);
}
geo::AreaPtr east_bank() {
  return box(110, 0, 200, 100);
}

testing::Matcher<Reply> is_default_of(const std::string& name) {
  return testing::AllOf(testing::Field(&Reply::outcome, ElementsAre(name)),
                        testing::Field(&Reply::warnings, ElementsAre("defaultMappingReturned")),
                        testing::Field(&Reply::expires, "NO-CACHE"),
                        testing::Field(&Reply::key, IsEmpty()));
}

SourceGround ground_of(const std::string& source, geo::AreaPtr area) {
  return {server(source), ServiceUrn::parse(kSos).value(), std::move(area)};
}

void tell(World& tree, const std::string& parent, BorderReport report) {
  report.parent = server(parent);
  report.known = {geo::kWorld};
  tree.reports.push_back(std::make_shared<const BorderReport>(std::move(report)));
  tree.rebuild();
}

void give_terms(World& guide, const std::string& source, GapTerms terms) {
  Record& record = guide.region(source, nullptr);
  record.source_id = gap_terms_id(record.service);
  record.gap_terms = std::make_shared<const GapTerms>(std::move(terms));
}

/// A tree on the west bank, below guide.test.
World western_tree() {
  World tree;
  tree.settings.parents = {server("guide.test")};
  tree.feature("west", west_bank());
  return tree;
}

/// A guide with a child on each bank. Only the western one has said what it takes.
World guide_over_banks(GapTerms western_terms) {
  World guide;
  guide.settings.children = {server("west.test"), server("east.test")};
  guide.region("west.test", west_bank());
  guide.region("east.test", east_bank());
  give_terms(guide, "west.test", std::move(western_terms));
  return guide;
}

class River : public testing::Test {
 protected:
  River() {
    world_.feature("west", west_bank());
    world_.feature("east", east_bank());
  }

  World world_;
};

TEST_F(River, ACallInAGapGetsTheNearestMappingAsADefault) {
  EXPECT_THAT(world_.find(point(104, 50)), is_default_of("west"));
  EXPECT_THAT(world_.find(point(106, 50)), is_default_of("east"));
  EXPECT_THAT(world_.find(circle(107, 50, 100)), is_default_of("east"));
}

TEST_F(River, OpenGroundKeepsTheMargin) {
  EXPECT_THAT(world_.find(point(-0.5, 50)), is_default_of("west"));  // 36 m
  EXPECT_THAT(world_.find(point(-1, 50)).outcome, ElementsAre("notFound"));
}

TEST_F(River, ItIsNoGapIfWiderThanTheWidth) {
  for (const geo::Metres width : {0, 700}) {
    world_.settings.gaps.width = width;
    EXPECT_THAT(world_.find(point(104, 50)).outcome, ElementsAre("notFound")) << width;
    EXPECT_THAT(world_.find(point(100.5, 50)), is_default_of("west"));
  }
  world_.settings.gaps.width = 740;
  EXPECT_THAT(world_.find(point(104, 50)), is_default_of("west"));
}

TEST_F(River, APointAmongTheBoundariesOfCallsLeavesItAGap) {
  world_.feature("office", nullptr).place = cell(50, 50);
  EXPECT_THAT(world_.find(point(104, 50)), is_default_of("west"));
}

TEST_F(River, AGapHasTheListOfTheNearestGround) {
  world_.feature("fire", west_bank(), kFire);
  world_.feature("rescue", east_bank(), kMountain);
  EXPECT_THAT(world_.list(point(104, 50)).list, ElementsAre(kFire));
  EXPECT_THAT(world_.list(point(106, 50)).list, ElementsAre(kMountain));
}

TEST_F(River, ProvisionedGroundIsRoutedAtAnyDistance) {
  world_.settings.gaps.width = 0;
  world_.provisioning = box(-900, 0, 200, 100);
  EXPECT_THAT(world_.find(point(-800, 50)), is_default_of("west"));
  EXPECT_THAT(world_.find(point(106, 50)), is_default_of("east"));
  EXPECT_THAT(world_.find(point(-800, 150)).outcome, ElementsAre("notFound"));
}

TEST(GapsOfATree, GroundIsAGapOnlyOnceEveryParentHasSaidWhoIsThere) {
  World tree = western_tree();
  tree.settings.parents.push_back(server("other.test"));
  tree.feature("east", east_bank());
  tell(tree, "guide.test", {});
  EXPECT_THAT(tree.find(point(104, 50)).outcome, ElementsAre("guide.test"));
  tell(tree, "other.test", {});
  EXPECT_THAT(tree.find(point(104, 50)), is_default_of("west"));
}

TEST(GapsOfATree, ItKeepsWhatIsNearestToItAndSendsUpTheRest) {
  World tree = western_tree();
  tell(tree, "guide.test", {.neighbours = {ground_of("east.test", east_bank())}});
  EXPECT_THAT(tree.find(point(104, 50)), is_default_of("west"));
  EXPECT_THAT(tree.find(point(104, 50), kSos, kRecursively), is_default_of("west"));
  EXPECT_THAT(tree.find(point(106, 50)).outcome, ElementsAre("guide.test"));
}

TEST(GapsOfATree, ANeighbourInItsProvisionedGroundKeepsItsCalls) {
  World tree = western_tree();
  tree.provisioning = box(0, 0, 400, 100);
  tell(tree, "guide.test", {.neighbours = {ground_of("east.test", east_bank())}});
  EXPECT_THAT(tree.find(point(150, 50)).outcome, ElementsAre("guide.test"));
  EXPECT_THAT(tree.find(point(300, 50)), is_default_of("west"));
}

TEST(GapsOfAGuide, AChildsProvisionedGroundRanksBelowEveryRegion) {
  World guide = guide_over_banks({.provisioned = box(0, 0, 400, 100)});
  EXPECT_THAT(guide.find(point(150, 50)).outcome, ElementsAre("east.test"));
  EXPECT_THAT(guide.find(point(300, 50)).outcome, ElementsAre("west.test"));
}

TEST(GapsOfAGuide, AChildThatKnowsNothingOfGapsIsAskedAboutACircleAndGetsNoRedirect) {
  World guide = guide_over_banks({.rules = {.width = 0}, .takes_gaps = false});
  for (const auto& [east, child] : {std::pair{104, "west.test"}, {106, "east.test"}}) {
    EXPECT_THAT(guide.find(point(east, 50)).outcome, ElementsAre("notFound"));
    const Reply reply = guide.find(point(east, 50), kSos, kRecursively);
    ASSERT_THAT(reply.targets(), ElementsAre(child));
    EXPECT_TRUE(reply.referral->targets[0].stand_in && reply.referral->targets[0].is_default);
  }
}

TEST(RedirectsEnd, AChildTakesAllThatItsParentSendsWhateverTheirSettings) {
  const std::vector<GapRules> all_rules{{50, 2000}, {5, 2000}, {0, 0}, {300, 500}};
  int sent_down = 0;
  for (const GapRules ours : all_rules) {
    for (const bool is_told : {true, false}) {
      World tree = western_tree();
      tree.settings.gaps = ours;
      if (is_told) {
        tell(tree, "guide.test", {.neighbours = {ground_of("east.test", east_bank())}});
      }
      World guide = guide_over_banks({.rules = ours, .takes_gaps = is_told});
      for (const GapRules theirs : all_rules) {
        guide.settings.gaps = theirs;
        for (const double east : {-5.0, -2.0, -0.4, -0.05, 100.05, 100.4, 102.0, 104.9, 105.1}) {
          if (guide.find(point(east, 50)).outcome == Strings{"west.test"}) {
            ++sent_down;
            EXPECT_THAT(tree.find(point(east, 50)), is_default_of("west"))
                << east << " with margins " << ours.margin << " and " << theirs.margin;
          }
        }
      }
    }
  }
  EXPECT_GT(sent_down, 50);
}

TEST(RedirectsEnd, ATreeDoesNotSendUpAnAddressThatItAnnounces) {
  World tree = western_tree();
  civic::AddressBook::Builder book;
  book.add_point(civic("country=US,A1=NE,A3=Brindle,RD=Quill,HNO=1"), cell(50, 50));
  book.add_point(civic("country=US,A1=NE,A3=Brindle,RD=Pier,HNO=1"), cell(-500, 50));
  tree.addresses = book.finish();
  EXPECT_THAT(tree.find(address("country=US,A1=NE,A3=Brindle,RD=Pier,HNO=1")).outcome,
              ElementsAre("west"));
  EXPECT_THAT(tree.find(address("country=US,A1=KS,A3=Elsewhere")).outcome,
              ElementsAre("guide.test"));
}

TEST(CutKeys, OneIsFollowedOnlyToAModestDepth) {
  World guide = guide_over_banks({});
  const Reply reply = guide.find(point(50, 50), kSos, kRecursively);
  const std::string cut = reply.referral.value().targets.at(0).territory->name() + "|west.test|";
  std::string key = cut + "original";
  EXPECT_EQ(guide.boundary(key).referral.value().key, "original");
  for (int depth = 1; depth < 16; ++depth) {
    key.insert(0, cut);
  }
  EXPECT_TRUE(guide.boundary(key).referral);
  EXPECT_THAT(guide.boundary(cut + key).outcome, ElementsAre("notFound"));
}

}  // namespace
}  // namespace waymark::lost::test
