#include <random>

#include "coverage/geo/geodesy.hpp"
#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

using lost::Condition;
using Each = ResolverTest;
using InTurn = ResolverTest;
using Merge = ResolverTest;

const Strings kTrees = {"a.example", "b.example", "c.example"};

/// A place due north of the location that is asked about.
std::string place(const std::string& uri, double degrees_north) {
  return Mapped{.uri = uri,
                .boundary = "",
                .extra = "<ext:serviceLocation profile='geodetic-2d'>" +
                         point(50.5 + degrees_north, 10.5) + "</ext:serviceLocation>"}
      .xml();
}

geo::Metres metres_north(double degrees) {
  return geo::distance({50.5, 10.5}, {50.5 + degrees, 10.5});
}

Find nearest(std::size_t limit) {
  return {.service = kFood, .extra = fmt::format("<ext:limit>{}</ext:limit>", limit)};
}

std::string listed(std::string_view services) {
  return message("listServicesByLocationResponse",
                 fmt::format("<slb:serviceListBoundary profile='geodetic-2d'>{}"
                             "</slb:serviceListBoundary><serviceList>{}</serviceList>",
                             box(50, 10, 51, 11), services));
}

TEST_F(Each, TreesAreAskedAtOnceAndAnswerBestFirst) {
  server("a.example") = {.reply = found({"sip:a"}), .delay = 300ms};
  server("b.example") = {.reply = found({"sip:b"}), .delay = 200ms};
  server("c.example").reply = refusal("c.example", "notFound");
  lost::Referral all = referral(Plan::kEach, kTrees);
  all.targets[1].drops_boundary = true;
  const Seen seen = ask({}, all);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:a", "sip:b"));
  EXPECT_EQ(seen.took, 300ms);
  EXPECT_THAT(seen.reply.mappings.at(0).boundary, HasSubstr("Polygon"));
  EXPECT_THAT(seen.reply.mappings.at(1).boundary, IsEmpty());

  const Seen cached = ask({}, all);
  EXPECT_THAT(cached.gist(), ElementsAre("sip:a", "sip:b"));
  EXPECT_THAT(cached.reply.mappings.at(1).boundary, IsEmpty());
  EXPECT_EQ(asked("a.example"), 1);
  EXPECT_EQ(asked("b.example"), 1);
}

TEST_F(Each, FailureOutranksADenialAndADenialALoop) {
  server("a.example").reply = refusal("a.example", "loop");
  server("b.example").reply = refusal("b.example", "notFound");
  server("c.example").refuses = true;
  EXPECT_THAT(ask({}, referral(Plan::kEach, kTrees)).gist(), ElementsAre("serverTimeout"));
  EXPECT_THAT(ask({}, referral(Plan::kEach, {"a.example", "b.example"})).gist(),
              ElementsAre("notFound"));
}

TEST_F(Each, MappingThatComesByTwoWaysIsSentOnce) {
  server("a.example").reply = server("b.example").reply = found({"sip:a"});
  EXPECT_THAT(ask({}, referral(Plan::kEach, {"a.example", "b.example"})).gist(),
              ElementsAre("sip:a"));
}

TEST_F(InTurn, NextIsAskedOnlyIfTheBestHasNone) {
  server("a.example").reply = refusal("a.example", "notFound");
  server("b.example").reply = found({"sip:b"});
  server("c.example").reply = found({"sip:c"});
  EXPECT_THAT(ask({}, referral(Plan::kInTurn, kTrees)).gist(), ElementsAre("sip:b"));
  EXPECT_EQ(asked("c.example"), 0);
}

TEST_F(InTurn, BestTreeIsAwaitedUntilHalfTheTimeOut) {
  server("a.example") = {.reply = found({"sip:a"}), .delay = 900ms};
  lost::Referral both = referral(Plan::kInTurn, {"a.example", "guide.example"});
  both.targets[1].reply = found({"sip:ours"}, "<path><via source='guide.example'/></path>");
  EXPECT_THAT(ask({}, both).gist(), ElementsAre("sip:a"));

  cache.flush();
  server("a.example").delay = 1100ms;
  const Seen seen = ask({}, both);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:ours"));
  EXPECT_THAT(seen.path(), ElementsAre("guide.example"));
}

TEST_F(InTurn, SecondParentAnswersAsSoonAsItCan) {
  server("a.example").delay = 1min;
  server("b.example").reply = found({"sip:b"});
  lost::Referral up = referral(Plan::kInTurn, {"a.example", "b.example"});
  up.targets[0].is_parent = up.targets[1].is_parent = true;
  EXPECT_EQ(ask({}, up).took, 510ms);
  EXPECT_TRUE(ask({}, up).from_cache);
}

TEST_F(Merge, OnlyTreesThatCouldBeatTheLastPlaceAreAsked) {
  server("a.example").reply =
      message("findServiceResponse", place("sip:1", .01) + place("sip:4", .04));
  server("b.example").reply =
      message("findServiceResponse", place("sip:3", .03) + place("sip:5", .05));
  server("c.example").reply = message("findServiceResponse", place("sip:9", .09));
  lost::Referral all = referral(Plan::kMerge, kTrees);
  all.targets[1].at_least = metres_north(.02);
  all.targets[2].at_least = metres_north(.08);

  EXPECT_THAT(ask(nearest(1), all).gist(), ElementsAre("sip:1"));
  EXPECT_EQ(asked("b.example"), 0);
  const Seen seen = ask(nearest(2), all);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:1", "sip:3"));
  EXPECT_THAT(seen.reply.warnings, IsEmpty());
  EXPECT_EQ(asked("c.example"), 0);
}

TEST_F(Merge, NearestPlacesOfManyTreesEqualBruteForce) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> degrees(0, 1);
  for (int round = 0; round < 30; ++round) {
    lost::Referral all{.plan = Plan::kMerge};
    std::map<double, std::string> truth;
    for (int tree = 0; tree < 12; ++tree) {
      const std::string host = fmt::format("t{}.example", tree);
      const double edge = degrees(random);
      std::string places;
      for (auto n = random() % 4; n > 0; --n) {
        const double north = edge + degrees(random) / 4;
        places += place(truth[north] = fmt::format("sip:{}-{}", tree, n), north);
      }
      server(host).reply =
          places.empty() ? refusal(host, "notFound") : message("findServiceResponse", places);
      all.targets.push_back({.server = name(host), .at_least = metres_north(edge)});
    }
    const std::size_t limit = 1 + random() % 20;
    Strings wanted;
    for (auto at = truth.begin(); at != truth.end() && wanted.size() < limit; ++at) {
      wanted.push_back(at->second);
    }
    EXPECT_EQ(ask(nearest(limit), all).gist(), wanted);
  }
}

TEST_F(Merge, PlacesComeBeforeOtherMappingsAndGuessesAreDropped) {
  server("a.example").reply = found({"sip:area"});
  server("b.example").reply = message("findServiceResponse", place("sip:place", .5));
  server("c.example").reply =
      found({"sip:guess"}, "<warnings source='c.example'><defaultMappingReturned/></warnings>");
  const Seen seen = ask({.service = kFood}, referral(Plan::kMerge, kTrees));
  EXPECT_THAT(seen.gist(), ElementsAre("sip:place", "sip:area"));
  EXPECT_THAT(seen.reply.warnings, IsEmpty());
}

TEST_F(Merge, SearchIsMarkedAsDownwardOnceAndNotForAParent) {
  const std::string mark = R"(<downward xmlns="urn:x-waymark:lost:1"/>)";
  server("a.example").reply = server("b.example").reply = found({"sip:a"});
  lost::Referral both = referral(Plan::kMerge, {"a.example", "b.example"});
  both.targets[1].is_parent = true;
  ask(nearest(5), both);
  EXPECT_THAT(server("a.example").requests.at(0), HasSubstr(mark));
  EXPECT_THAT(server("b.example").requests.at(0), Not(HasSubstr("downward")));

  ask({.service = kFood, .extra = mark}, referral(Plan::kMerge, {"a.example"}));
  const std::string& passed_on = server("a.example").requests.at(1);
  ASSERT_THAT(passed_on, HasSubstr("urn:x-waymark"));
  EXPECT_EQ(passed_on.find("urn:x-waymark"), passed_on.rfind("urn:x-waymark"));
}

TEST_F(Merge, AncestorStandsInOnlyWhereNoTreeHasTheService) {
  const Find pizza{.service = "urn:service:food.pizza"};
  const lost::Referral both = referral(Plan::kMerge, {"a.example", "b.example"});
  server("a.example").reply = message(
      "findServiceResponse",
      place("sip:near", .01) + "<warnings source='a.example'><serviceSubstitution/></warnings>");
  server("b.example").reply = message("findServiceResponse", place("sip:pizza", .5));
  const Seen seen = ask(pizza, both);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:pizza"));
  EXPECT_THAT(seen.reply.warnings, IsEmpty());

  server("b.example").reply = refusal("b.example", "notFound");
  EXPECT_THAT(ask(pizza, both).gist(), ElementsAre("sip:near"));
}

TEST_F(Merge, ReplyWarnsOfATreeThatIsMissing) {
  server("a.example").delay = 1min;
  server("b.example").reply = message("findServiceResponse", place("sip:b", .5));
  lost::Referral both = referral(Plan::kMerge, {"a.example", "b.example"});
  both.targets[1].at_least = 1000;
  const Seen seen = ask(nearest(5), both);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:b"));
  EXPECT_TRUE(seen.reply.has_warning(Condition::kServerTimeout));
  EXPECT_EQ(seen.took, 1s);
  EXPECT_EQ(counters.in_flight, 0);
}

TEST_F(Merge, ServiceListKeepsItsBoundaryOnlyFromASoleSource) {
  const Find list{.extra = "<slb:serviceListBoundaryRequest type='value'/>",
                  .root = "listServicesByLocation"};
  const lost::Referral both = referral(Plan::kMerge, {"a.example", "b.example"});
  server("a.example").reply = listed("urn:service:sos.police\n urn:service:sos.fire");
  server("b.example").reply = listed("urn:service:sos.gas urn:service:sos.fire");
  const Seen merged = ask(list, both);
  EXPECT_THAT(merged.gist(),
              ElementsAre("urn:service:sos.fire", "urn:service:sos.gas", "urn:service:sos.police"));
  EXPECT_THAT(merged.reply.boundary, IsEmpty());
  EXPECT_THAT(server("a.example").requests.at(0), HasSubstr("serviceListBoundaryRequest"));

  server("b.example").reply = refusal("b.example", "notFound");
  EXPECT_THAT(ask(list, both).body,
              HasSubstr(R"(<locationUsed id="here"/><slb:serviceListBoundary)"));
  server("b.example").refuses = true;
  EXPECT_THAT(ask(list, both).reply.boundary, IsEmpty());
}

}  // namespace
}  // namespace waymark::resolve::testing
