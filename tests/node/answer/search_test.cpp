#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

using testing::HasSubstr;

std::string limit(int count) {
  return fmt::format("<ext:limit>{}</ext:limit>", count);
}
std::string served(bool value) {
  return fmt::format("<ext:region>{}</ext:region>", value);
}

// Along one street: a counter at 1, a courier at 3 who delivers from 0 to 10, a counter at 6,
// a courier at 12 who delivers from 0 to 20, and a kitchen without an address, from 0 to 5.
class Search : public testing::Test, public World {
 protected:
  Search() {
    feature("counter1", nullptr, kPizza).place = cell(1, 5);
    feature("courier3", box(0, 0, 10, 10), kPizza).place = cell(3, 5);
    feature("counter6", nullptr, kPizza).place = cell(6, 5);
    feature("courier12", box(0, 0, 20, 10), kPizza).place = cell(12, 5);
    feature("kitchen", box(0, 0, 5, 10), kPizza);
  }
};

TEST_F(Search, ServedByIsTheDefaultAndGivesPlacesFirst) {
  const Strings all{"courier3", "courier12", "kitchen"};
  EXPECT_EQ(find(point(4, 5), kPizza).outcome, all);
  EXPECT_EQ(find(point(4, 5), kPizza, "", served(true)).outcome, all);
  EXPECT_EQ(find(point(9, 5), kPizza).outcome, (Strings{"courier12", "courier3"}));
  EXPECT_EQ(find(point(20.3, 5), kPizza, "", served(true)).outcome, Strings{"notFound"});
}

TEST_F(Search, WithinDistanceLooksAtPlacesAndNotAreas) {
  EXPECT_EQ(find(circle(5, 5, 200), kPizza, "", served(false)).outcome,
            (Strings{"counter6", "courier3"}));
  EXPECT_EQ(find(circle(17, 5, 100), kPizza, "", served(false)).outcome, Strings{"notFound"});
}

TEST_F(Search, LimitKeepsTheNearestAndSaysWhereTheyAre) {
  const Reply reply = find(point(5, 5), kPizza, "", limit(3));
  EXPECT_EQ(reply.outcome, (Strings{"counter6", "courier3", "counter1"}));
  EXPECT_THAT(reply.body, HasSubstr("serviceLocation"));
  EXPECT_EQ(reply.key, "");
  EXPECT_EQ(find(point(11, 5), kPizza, "", limit(9)).outcome,
            (Strings{"courier12", "counter6", "counter1"}));
}

TEST_F(Search, LimitCombinesWithBothKinds) {
  EXPECT_EQ(find(point(5.5, 5), kPizza, "", limit(1) + served(true)).outcome, Strings{"courier3"});
  EXPECT_EQ(find(circle(0, 5, 900), kPizza, "", limit(2) + served(false)).outcome,
            (Strings{"counter1", "courier3"}));
  EXPECT_EQ(find(point(5, 5), kPizza, "", limit(0)).outcome, Strings{"badRequest"});
}

TEST_F(Search, HundredAtMostUnlessLimitSays) {
  for (int n = 0; n < 500; ++n) {
    feature("stall" + std::to_string(n), nullptr, kPizza).place = cell(100 + n / 100.0, 5);
  }
  const Reply reply = find(circle(100, 5, 1000), kPizza, "", served(false));
  ASSERT_EQ(reply.outcome.size(), 100U);
  EXPECT_EQ(reply.outcome.back(), "stall99");
  EXPECT_EQ(find(point(100, 5), kPizza, "", limit(120)).outcome.size(), 120U);
}

TEST_F(Search, TreeAsksItsParentForPlacesAcrossTheBorder) {
  settings.parents = {server("guide.test")};
  const Reply reply = find(point(5, 5), kPizza, "recursive='true'", limit(1));
  EXPECT_EQ(reply.targets(), (Strings{"self.test", "guide.test"}));
  EXPECT_EQ(Reply(reply.referral->targets[0].reply).outcome, Strings{"counter6"});
}

TEST_F(Search, TreeThatAnotherGuideAskedDoesNotAskItsOwn) {
  settings.parents = {server("guide.test")};
  const std::string downward = "<downward xmlns='urn:x-waymark:lost:1'/>";
  EXPECT_EQ(find(point(5, 5), kPizza, "recursive='true'", limit(1) + downward).outcome,
            Strings{"counter6"});
  EXPECT_EQ(find(point(50, 5), kPizza, "recursive='true'", downward).outcome, Strings{"notFound"});
}

TEST_F(Search, EmptySearchIsRedirectedOnlyWhereTheParentWouldNotSendItBack) {
  settings.parents = {server("guide.test")};
  feature("psap", box(0, 0, 40, 10));
  EXPECT_EQ(find(circle(17, 5, 50), kPizza, "", served(false)).outcome, Strings{"notFound"});
  EXPECT_EQ(find(point(30, 5), kPizza).outcome, Strings{"notFound"});
  EXPECT_EQ(find(point(50, 5), kPizza).outcome, Strings{"guide.test"});
}

TEST(SearchOfPlacesAlone, IsRedirectedOnlyOutsideTheirHull) {
  World tree;
  tree.settings.parents = {server("guide.test")};
  tree.feature("a", nullptr, kPizza).place = cell(0, 0);
  tree.feature("b", nullptr, kPizza).place = cell(20, 0);
  tree.feature("c", nullptr, kPizza).place = cell(0, 20);
  EXPECT_EQ(tree.find(circle(5, 5, 50), kPizza, "", served(false)).outcome, Strings{"notFound"});
  EXPECT_EQ(tree.find(circle(15, 15, 50), kPizza, "", served(false)).outcome,
            Strings{"guide.test"});
}

TEST(SearchAtAGuide, NamesEachTreeThatCouldContributeWithItsDistance) {
  World guide;
  guide.region("far.test", box(2000, 0, 2010, 10), kPizza);
  guide.region("next.test", box(10, 0, 20, 10), kPizza);
  guide.region("here.test", box(0, 0, 10, 10), kPizza);
  const Reply reply = guide.find(point(9, 5), kPizza, "recursive='true'", limit(5));
  EXPECT_EQ(reply.referral->plan, Referral::Plan::kMerge);
  EXPECT_EQ(reply.targets(), (Strings{"here.test", "next.test", "far.test"}));
  EXPECT_EQ(reply.referral->targets[0].at_least, 0);
  EXPECT_NEAR(reply.referral->targets[1].at_least, 71.7, 1);
  EXPECT_THAT(reply.referral->targets[2].at_least,
              testing::AllOf(testing::Gt(140'000), testing::Lt(142'720)));
  EXPECT_EQ(guide.find(circle(9, 5, 200), kPizza, "recursive='true'", served(false)).targets(),
            (Strings{"here.test", "next.test"}));
  EXPECT_EQ(guide.find(point(9, 5), kPizza, "", limit(5)).outcome, Strings{"here.test"});
}

}  // namespace
}  // namespace waymark::lost::test
