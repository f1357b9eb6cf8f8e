#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

const std::string kRecursive = "recursive='true'";

std::string via(const std::string& name) {
  return "<path><via source='" + name + "'/></path>";
}

// 10 +---------+---------+
//    | west    | east    |
//  4 | +-+     |         |
//  2 | +-+ city|         |
//  0 +---------+---------+
//    0 2 4     10        20
class FindService : public testing::Test, public World {
 protected:
  FindService() {
    feature("west", box(0, 0, 10, 10));
    feature("east", box(10, 0, 20, 10));
    feature("city", box(2, 2, 4, 4));
  }
};

TEST_F(FindService, PointGetsTheSmallestAreaThatHoldsIt) {
  EXPECT_EQ(find(point(7, 7)).outcome, Strings{"west"});
  EXPECT_EQ(find(point(15, 7)).outcome, Strings{"east"});
  EXPECT_EQ(find(point(3, 3)).outcome, Strings{"city"});
  EXPECT_EQ(find(point(2, 3)).outcome, Strings{"city"});
  EXPECT_EQ(explanation.candidates.size(), 2U);
  EXPECT_TRUE(explanation.candidates[0].chosen && !explanation.candidates[1].chosen);
}

TEST_F(FindService, MappingCarriesItsIdentityThePathAndTheLocationUsed) {
  const Reply reply = find(point(7, 7), "URN:Service:SOS", "", via("first.test"));
  EXPECT_EQ(reply.service, kSos);
  EXPECT_EQ(reply.path, (Strings{"first.test", "self.test"}));
  EXPECT_EQ(reply.expires, "2027-01-15T09:00:00Z");
  for (const char* part :
       {R"(source="self.test")", R"(sourceId="0000")", "<displayName",
        R"(lastUpdated="2027-01-15T08:00:00Z")", R"(<locationUsed id="here"/>)"}) {
    EXPECT_THAT(reply.body, HasSubstr(part));
  }
}

TEST_F(FindService, EnclaveIsCutOutOfTheBoundary) {
  const Reply by_value = find(point(7, 7), kSos, kValue);
  EXPECT_TRUE(by_value.area->contains(cell(7, 7)));
  EXPECT_FALSE(by_value.area->contains(cell(3, 3)));
  EXPECT_EQ(boundary(find(point(7, 7)).key).area->key(), by_value.area->key());
}

TEST_F(FindService, KeyChangesWithTheBoundaryAndOnlyThen) {
  const std::string west = find(point(7, 7)).key;
  const std::string east = find(point(15, 7)).key;
  EXPECT_GE(west.size(), 32U);
  feature("town", box(6, 1, 8, 2));
  rebuild();
  EXPECT_NE(find(point(7, 7)).key, west);
  EXPECT_EQ(find(point(15, 7)).key, east);
  EXPECT_EQ(boundary(west).outcome, Strings{"notFound"});
}

TEST_F(FindService, ShapeGoesWhereMostOfItLies) {
  EXPECT_EQ(find(circle(9, 5, 200)).outcome, Strings{"west"});
  EXPECT_EQ(find(circle(11, 5, 200)).outcome, Strings{"east"});
  EXPECT_EQ(find(rectangle(1.9, 1.9, 4.1, 4.1)).outcome, Strings{"city"});
  EXPECT_EQ(find(rectangle(1, 1, 6, 6)).outcome, Strings{"west"});
}

TEST_F(FindService, ShapeCentredOutsideStillMatches) {
  const Reply reply = find(circle(24, 5, 400));
  EXPECT_EQ(reply.outcome, Strings{"east"});
  EXPECT_EQ(reply.warnings, Strings{});
}

TEST_F(FindService, EachPartOfAShapeCountsForWhatDecidesThere) {
  feature("rescue", box(14, 0, 20, 10), kMountain);
  EXPECT_EQ(find(rectangle(13, 1, 16, 2), kMountain).outcome, Strings{"rescue"});
  EXPECT_EQ(find(rectangle(11, 1, 15, 2), kMountain).outcome, Strings{"east"});
  // East holds 7 cells of this one, but decides in only 4; west decides in 5.
  EXPECT_EQ(find(rectangle(5, 6, 17, 7), kMountain).outcome, Strings{"west"});
}

TEST_F(FindService, AncestorStandsInWithAWarningAndNoBoundary) {
  const Reply reply = find(point(7, 7), kFire + ".forest", kValue);
  EXPECT_EQ(reply.outcome, Strings{"west"});
  EXPECT_EQ(reply.service, kSos);
  EXPECT_EQ(reply.warnings, Strings{"serviceSubstitution"});
  EXPECT_EQ(reply.area, nullptr);
}

TEST_F(FindService, NearMissIsADefaultThatIsNotCached) {
  const Reply reply = find(point(20.5, 5));
  EXPECT_EQ(reply.outcome, Strings{"east"});
  EXPECT_EQ(reply.warnings, Strings{"defaultMappingReturned"});
  EXPECT_EQ(reply.expires, "NO-CACHE");
  EXPECT_EQ(reply.key, "");
  EXPECT_EQ(find(circle(21.5, 5, 80)).warnings, Strings{"defaultMappingReturned"});
  EXPECT_EQ(find(point(21, 5)).outcome, Strings{"notFound"});
}

TEST_F(FindService, ErrorSaysWhetherTheServiceOrThePlaceIsUnknown) {
  feature("far", box(30, 0, 40, 10), kFire);
  EXPECT_EQ(find(point(7, 7), "urn:service:counseling").outcome, Strings{"serviceNotImplemented"});
  EXPECT_EQ(find(point(35, 5), kMountain).outcome, Strings{"serviceNotImplemented"});
  EXPECT_EQ(find(point(55, 5), kMountain).outcome, Strings{"notFound"});
}

TEST_F(FindService, NotImplementedMappingIsAnErrorAndNeverTheNearest) {
  feature("none", box(15, 0, 30, 10), kFire).uris = {"urn:emergency:servicenotimplemented"};
  EXPECT_EQ(find(point(17, 5), kFire).outcome, Strings{"serviceNotImplemented"});
  EXPECT_EQ(find(point(30.2, 5), kFire).outcome, Strings{"notFound"});
  EXPECT_EQ(list(point(17, 5)).list, Strings{});
}

TEST_F(FindService, FeatureServesFromEffectiveUntilExpire) {
  feature("fair", box(6, 6, 8, 8)).period = {kNow + 10min, kNow + 20min};
  const Reply before = find(point(7, 7));
  EXPECT_EQ(before.outcome, Strings{"west"});
  EXPECT_EQ(before.expires, "2027-01-15T08:10:00Z");
  EXPECT_EQ(catalog->holds_until(), kNow + 10min);

  now += 10min;
  EXPECT_EQ(find(point(7, 7)).outcome, Strings{"fair"});
  EXPECT_EQ(find(point(7, 7)).expires, "2027-01-15T08:20:00Z");
  EXPECT_EQ(find(rectangle(5.9, 6, 8, 8)).outcome, Strings{"fair"});
  EXPECT_EQ(find(point(9, 9)).key, "") << "the old boundary holds the fair";
  rebuild();
  EXPECT_FALSE(find(point(9, 9), kSos, kValue).area->contains(cell(7, 7)));

  now += 10min;
  EXPECT_EQ(find(point(7, 7)).outcome, Strings{"west"});
}

TEST_F(FindService, StrangerIsSentToTheParentUnlessItCameFromThere) {
  settings.parents = {server("guide.test")};
  EXPECT_EQ(find(point(50, 5)).outcome, Strings{"guide.test"});
  EXPECT_EQ(find(point(50, 5), kSos, kRecursive).targets(), Strings{"guide.test"});
  EXPECT_EQ(find(point(50, 5), kSos, kRecursive, via("guide.test")).outcome, Strings{"notFound"});
}

TEST_F(FindService, OnlyARecursiveQueryTriesTheParentBeforeTheNearest) {
  settings.parents = {server("guide.test")};
  EXPECT_EQ(find(point(20.5, 5)).outcome, Strings{"east"});
  const Reply reply = find(point(20.5, 5), kSos, kRecursive);
  EXPECT_EQ(reply.targets(), Strings{"guide.test"});
  EXPECT_EQ(Reply(reply.referral->fallback).outcome, Strings{"east"});
}

TEST_F(FindService, RegionIsRedirectedToUnlessRecursionIsAsked) {
  region("child.test", box(12, 2, 14, 4));
  EXPECT_EQ(find(point(13, 3)).outcome, Strings{"child.test"});
  EXPECT_EQ(find(point(13, 3), kSos, "recursive='false'").root, "redirect");
  EXPECT_FALSE(find(point(17, 7), kSos, kValue).area->contains(cell(13, 3)));
  for (const std::string& location : {point(13, 3), circle(13, 3, 20)}) {
    const Reply reply = find(location, kSos, kRecursive);
    EXPECT_EQ(reply.targets(), Strings{"child.test"});
    const Reply fallback(reply.referral->fallback);
    EXPECT_EQ(fallback.outcome, Strings{"east"});
    EXPECT_EQ(fallback.expires, "NO-CACHE");
  }
}

TEST_F(FindService, CallsIgnoreRegionAndLimit) {
  EXPECT_EQ(
      find(point(7, 7), kSos, "", "<ext:region>false</ext:region><ext:limit>0</ext:limit>").outcome,
      Strings{"west"});
}

TEST(EmptyTree, DeniesNothingToAServerThatWasReferredToIt) {
  World tree;
  EXPECT_EQ(tree.find(point(5, 5)).outcome, Strings{"serviceNotImplemented"});
  tree.settings.parents = {server("guide.test")};
  EXPECT_EQ(tree.find(point(5, 5), kSos, kRecursive, via("guide.test")).outcome,
            Strings{"internalError"});
  EXPECT_EQ(
      tree.find(point(5, 5), kSos, kRecursive, via("abroad.test")).referral->otherwise.condition,
      Condition::kInternalError);
}

TEST(Guide, AsksEveryTreeThatHoldsAPointAndShapesInTurn) {
  World guide;
  guide.region("wide.test", box(0, 0, 20, 10));
  guide.region("narrow.test", box(5, 0, 10, 10));
  const Reply both = guide.find(point(7, 5), kSos, kRecursive);
  EXPECT_EQ(both.referral->plan, Referral::Plan::kEach);
  EXPECT_EQ(both.targets(), (Strings{"narrow.test", "wide.test"}));
  EXPECT_TRUE(both.keeps(0, cell(7, 5)));
  EXPECT_FALSE(both.keeps(0, cell(2, 5)));
  EXPECT_FALSE(both.keeps(1, cell(2, 5)));
  const Reply beside = guide.find(point(2, 5), kSos, kRecursive);
  EXPECT_TRUE(beside.keeps(0, cell(15, 5)));
  EXPECT_FALSE(beside.keeps(0, cell(7, 5)));

  const Reply shape = guide.find(rectangle(6, 1, 12, 2), kSos, kRecursive);
  EXPECT_EQ(shape.referral->plan, Referral::Plan::kInTurn);
  EXPECT_EQ(shape.targets(), (Strings{"narrow.test", "wide.test"}));
  EXPECT_EQ(guide.find(rectangle(9, 1, 12, 2)).outcome, Strings{"wide.test"});
}

TEST(Guide, StaleRecordAnswersOnlyWhereNoLiveOneDoes) {
  World guide;
  guide.region("stale.test", box(0, 0, 10, 10)).expires.at = kNow - 1s;
  guide.region("live.test", box(5, 0, 30, 10));
  EXPECT_EQ(guide.find(point(7, 5), kSos, kRecursive).targets(), Strings{"live.test"});
  EXPECT_EQ(guide.find(point(2, 5)).outcome, Strings{"stale.test"});
  EXPECT_TRUE(guide.explanation.candidates[0].stale);
}

TEST(Guide, GivesOneReceivedMappingFromEachTree) {
  World guide;
  guide.region("a.test", box(0, 0, 4, 4)).uris = {"sip:small@a.test"};
  guide.region("a.test", box(0, 0, 6, 6)).uris = {"sip:medium@a.test"};
  guide.region("b.test", box(0, 0, 9, 9)).uris = {"sip:large@b.test"};
  const Reply reply = guide.find(point(1, 1));
  EXPECT_EQ(reply.outcome, (Strings{"small", "large"}));
  EXPECT_EQ(reply.expires, "NO-EXPIRATION");
}

class Requests : public FindService {
 protected:
  Strings edited(std::string_view from, std::string_view to) {
    std::string request = find_xml(point(7, 7));
    const auto at = request.find(from);
    EXPECT_NE(at, std::string::npos) << from;
    return ask(request.replace(at, from.size(), to)).outcome;
  }
};

TEST_F(Requests, FirstLocationWithAKnownProfileIsUsed) {
  EXPECT_EQ(edited("<location ",
                   "<location id='x' profile='new'>" + point(15, 5) + "</location><location "),
            Strings{"west"});
  EXPECT_EQ(edited("<service>", "<location id='x'>" + point(15, 5) + "</location><service>"),
            Strings{"west"});
  EXPECT_EQ(edited(R"( profile="geodetic-2d")", ""), Strings{"west"});
  EXPECT_EQ(edited("geodetic-2d", "new"), Strings{"locationProfileUnrecognized"});
}

TEST_F(Requests, UnknownPartsArePassedOver) {
  EXPECT_EQ(edited("<location ", "<soon>now</soon><x:y xmlns:x='urn:x'/><location z='1' "),
            Strings{"west"});
}

TEST_F(Requests, EachFaultHasItsError) {
  const Strings bad{"badRequest"};
  EXPECT_EQ(edited("<service>urn:service:sos</service>", ""), bad);
  EXPECT_EQ(edited("urn:service:sos", "police"), bad);
  EXPECT_EQ(edited("<findService ", "<findService recursive='maybe' "), bad);
  EXPECT_EQ(edited("<findService ", "<findService serviceBoundary='both' "), bad);
  EXPECT_EQ(find(point(7, 7), kPizza, "", via("no name")).outcome, bad);
  EXPECT_EQ(edited("ns:lost1\"", "ns:lost2\""), bad);
  EXPECT_EQ(ask("<findService xmlns='urn:ietf:params:xml:ns:lost1'/>").outcome, bad);
  EXPECT_EQ(ask("<getServiceBoundary xmlns='urn:ietf:params:xml:ns:lost1'/>").outcome, bad);
  EXPECT_EQ(edited("4326", "3857"), Strings{"SRSInvalid"});
  EXPECT_EQ(edited("50.007", "95.007"), Strings{"locationInvalid"});
  EXPECT_EQ(find("").outcome, Strings{"locationInvalid"});
  EXPECT_EQ(boundary("0123-zz").outcome, Strings{"notFound"});
}

}  // namespace
}  // namespace waymark::lost::test
