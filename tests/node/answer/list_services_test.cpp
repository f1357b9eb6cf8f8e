#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

using namespace std::chrono_literals;

// Two trees, west (0 to 10) and east (10 to 20). Both have fire brigades everywhere, and
// mountain rescue from 8 to 13.
class ListServices : public testing::Test, public World {
 protected:
  ListServices() {
    for (const std::string& service : {kSos, kFire + ".forest"}) {
      region("west.test", box(0, 0, 10, 10), service);
      region("east.test", box(10, 0, 20, 10), service);
    }
    region("west.test", box(8, 2, 10, 8), kMountain);
    region("east.test", box(10, 2, 13, 8), kMountain);
    region("east.test", box(15, 0, 20, 10), kPizza);
  }

  Reply list_all(const std::string& service) {
    return ask("<listServices xmlns='urn:ietf:params:xml:ns:lost1'><service>" + service +
               "</service></listServices>");
  }
};

TEST_F(ListServices, WithoutALocationListsAllThatIsKnown) {
  EXPECT_EQ(list_all(kSos).list, (Strings{kFire, kMountain}));
  EXPECT_EQ(list_all("").list, (Strings{"urn:service:food", kSos}));
  EXPECT_EQ(list_all("urn:service:counseling").outcome, Strings{"serviceNotImplemented"});
}

TEST_F(ListServices, NodeWithoutRecordsRedirectsToItsParent) {
  settings.parents = {server("guide.test")};
  EXPECT_EQ(list_all(kSos).list, (Strings{kFire, kMountain}));
  records.clear();
  rebuild();
  EXPECT_EQ(list_all(kSos).outcome, Strings{"guide.test"});
}

TEST_F(ListServices, GivesImmediateChildrenAcrossTrees) {
  EXPECT_EQ(list(point(1, 1)).list, Strings{kFire});
  EXPECT_EQ(list(point(9, 5)).list, (Strings{kFire, kMountain}));
  EXPECT_EQ(list(point(17, 5), "").list, (Strings{"urn:service:food", kSos}));
  EXPECT_EQ(list(point(50, 5)).outcome, Strings{"notFound"});
}

TEST_F(ListServices, BoundaryIsMergedAcrossTreesAndHasItsHoles) {
  const Reply hills = list(point(9, 5));
  EXPECT_TRUE(hills.area->contains(cell(12, 5)));
  EXPECT_FALSE(hills.area->contains(cell(14, 5)));
  EXPECT_EQ(hills.expires, "2027-01-15T09:00:00Z");
  const Reply plains = list(point(1, 1));
  EXPECT_TRUE(plains.area->contains(cell(19, 9)));
  EXPECT_FALSE(plains.area->contains(cell(9, 5)));
  EXPECT_LT(plains.body.find("<locationUsed"), plains.body.find("serviceListBoundary"));
}

TEST_F(ListServices, BoundaryComesOnlyOnRequestAndOnlyIfItHoldsTheWholeLocation) {
  EXPECT_THAT(list(point(9, 5), kSos, "").body, testing::Not(testing::HasSubstr("Boundary")));
  const Reply across = list(circle(8, 5, 50));
  EXPECT_EQ(across.list, (Strings{kFire, kMountain}));
  EXPECT_EQ(across.area, nullptr);
}

TEST_F(ListServices, KeySurvivesARestartAndEndsWithTheBoundary) {
  const std::string key = list(point(9, 5), kSos, "reference").key;
  EXPECT_GE(key.size(), 32U);
  std::reverse(records.begin(), records.end());
  catalog = nullptr;
  EXPECT_EQ(list_boundary(key).area->key(), list(point(9, 5)).area->key());
  region("third.test", box(13, 2, 14, 8), kMountain);
  rebuild();
  EXPECT_NE(list(point(9, 5), kSos, "reference").key, key);
  EXPECT_EQ(list_boundary(key).outcome, Strings{"notFound"});
}

TEST_F(ListServices, BoundaryExpiresWhenAPlannedServiceStarts) {
  feature("planned", box(0, 0, 2, 2), kMountain).period.effective = kNow + 5min;
  EXPECT_EQ(list(point(1, 1)).expires, "2027-01-15T08:05:00Z");
  now += 5min;
  const Reply later = list(point(1, 1));
  EXPECT_EQ(later.list, (Strings{kFire, kMountain}));
  EXPECT_EQ(later.area, nullptr);
}

TEST_F(ListServices, TreeThatAnnouncedNothingBelowTheServiceIsAsked) {
  region("terse.test", box(15, 0, 30, 10));
  EXPECT_EQ(list(point(25, 5)).targets(), Strings{"terse.test"});
  EXPECT_TRUE(list(point(25, 5)).keeps(0, cell(25, 5)));
  EXPECT_FALSE(list(point(25, 5)).keeps(0, cell(17, 5)));
  EXPECT_EQ(list(point(25, 5), kSos, "", "recursive='false'").outcome, Strings{"terse.test"});
  const Reply both = list(point(17, 5));
  EXPECT_EQ(both.targets(), (Strings{"terse.test", "self.test"}));
  EXPECT_EQ(Reply(both.referral->targets[1].reply).list, Strings{kFire});
}

TEST(ListAtAGuide, BoundaryOfATreeIsKeptBesideANeighbourWithMoreServices) {
  World guide;
  guide.region("terse.test", box(0, 0, 10, 10));
  guide.region("next.test", box(10, 0, 20, 10), kFire);
  EXPECT_TRUE(guide.list(point(5, 5)).keeps(0, cell(1, 1)));
  guide.feature("planned", box(0, 0, 2, 2), kMountain).period.effective = kNow + 5min;
  guide.rebuild();
  EXPECT_FALSE(guide.list(point(5, 5)).keeps(0, cell(1, 1)));
  EXPECT_TRUE(guide.list(point(5, 5)).keeps(0, cell(5, 5)));
}

TEST(ListAtAGuide, TreesThatOverlapAreAllAskedAndNeitherBoundaryHoldsTheOverlap) {
  for (const std::string& service : {kSos, kPizza}) {
    World guide;
    guide.region("small.test", box(0, 0, 10, 10), service);
    guide.region("large.test", box(5, 0, 30, 10), service);
    guide.region("small.test", nullptr, service).civic = {civic("country=US,A1=ND")};
    guide.region("large.test", nullptr, service).civic = {civic("country=US,A1=ND,A2=Cass")};
    for (const double east : {2, 20}) {
      EXPECT_TRUE(guide.list(point(east, 5), service).keeps(0, cell(east, 5)));
      EXPECT_FALSE(guide.list(point(east, 5), service).keeps(0, cell(7, 5)));
    }
    EXPECT_EQ(guide.list(address("country=US,A1=ND,A2=Kidder"), service).kept_of("country=US"),
              Strings{"country=US,A1=ND,A2=Kidder"});
    EXPECT_EQ(guide.list(circle(7, 5, 30), service).targets(),
              (Strings{"small.test", "large.test"}));
  }
}

TEST(ListAtATree, IsEmptyWhereOnlyTheServiceItselfIsOffered) {
  World tree;
  tree.settings.parents = {server("guide.test")};
  tree.feature("psap", box(0, 0, 10, 10));
  EXPECT_EQ(tree.list(point(5, 5)).root, "listServicesByLocationResponse");
  EXPECT_EQ(tree.list(point(5, 5)).list, Strings{});
  EXPECT_EQ(tree.list(point(50, 5)).targets(), Strings{"guide.test"});
}

}  // namespace
}  // namespace waymark::lost::test
