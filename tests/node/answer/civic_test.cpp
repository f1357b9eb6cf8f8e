#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

using testing::HasSubstr;

const std::string kCounty = "country=US,A1=ND,A2=Kidder";

class CivicBoundaries : public testing::Test, public World {
 protected:
  CivicBoundaries() {
    feature("county", nullptr).civic = {civic(kCounty)};
    feature("steele", nullptr).civic = {civic(kCounty + ",A3=Steele")};
  }
};

TEST_F(CivicBoundaries, MostElementsWin) {
  EXPECT_EQ(find(address(kCounty + ",A3=STEELE,RD=Main")).outcome, Strings{"steele"});
  EXPECT_EQ(find(address(kCounty + ",A3=Dawson")).outcome, Strings{"county"});
  EXPECT_EQ(find(address("country=US,A1=ND")).outcome, Strings{"notFound"});
}

TEST_F(CivicBoundaries, BoundaryIsNarrowedOrLeftOutWhereItWouldMisroute) {
  EXPECT_EQ(find(address(kCounty + ",A3=Steele,RD=Main"), kSos, kValue).civic,
            Strings{kCounty + ",A3=Steele"});
  EXPECT_EQ(find(address(kCounty + ",A3=Dawson,RD=Main"), kSos, kValue).civic,
            Strings{kCounty + ",A3=Dawson"});
  EXPECT_EQ(find(address(kCounty + ",RD=Main"), kSos, kValue).civic, Strings{});
}

TEST_F(CivicBoundaries, KeyGivesTheBoundaryAndAnAlteredOneNothing) {
  for (const std::string town : {",A3=Steele", ",A3=Dawson"}) {
    std::string key = find(address(kCounty + town)).key;
    EXPECT_EQ(boundary(key).civic, Strings{kCounty + town});
    key.back() ^= 1;
    EXPECT_EQ(boundary(key).outcome, Strings{"notFound"});
  }
}

TEST_F(CivicBoundaries, ValidationIsUnavailableWithoutAddressData) {
  EXPECT_EQ(find(address(kCounty), kSos, "validateLocation='true'").warnings,
            Strings{"locationValidationUnavailable"});
}

TEST_F(CivicBoundaries, ListBoundaryIsTheFewestElementsThatKeepTheList) {
  feature("state", nullptr, kFire).civic = {civic("country=US,A1=ND")};
  feature("hills", nullptr, kMountain).civic = {civic(kCounty + ",A3=Steele")};
  const Reply steele = list(address(kCounty + ",A3=Steele,RD=Main"));
  EXPECT_EQ(steele.list, (Strings{kFire, kMountain}));
  EXPECT_EQ(steele.civic, Strings{kCounty + ",A3=Steele"});
  EXPECT_EQ(list(address("country=US,A1=ND,A2=Cass,A3=Fargo")).civic,
            Strings{"country=US,A1=ND,A2=Cass"});
  EXPECT_EQ(list(address(kCounty)).civic, Strings{});
  EXPECT_EQ(list(address(kCounty), "").civic, Strings{"country=US,A1=ND"});
}

TEST_F(CivicBoundaries, ListKeyLastsUntilTheListChanges) {
  feature("state", nullptr, kFire).civic = {civic("country=US,A1=ND")};
  const std::string key = list(address(kCounty), kSos, "reference").key;
  catalog = nullptr;
  EXPECT_EQ(list_boundary(key).civic, Strings{"country=US,A1=ND"});
  feature("hills", nullptr, kMountain).civic = {civic(kCounty)};
  rebuild();
  EXPECT_EQ(list_boundary(key).outcome, Strings{"notFound"});
}

// Main Street runs across the border: numbers 1 to 3 are in the west, 4 in the east.
class KnownAddresses : public testing::Test, public World {
 protected:
  KnownAddresses() {
    feature("west", box(0, 0, 10, 10)).civic = {civic(kCounty + ",A3=Dawson")};
    feature("east", box(10, 0, 20, 10));
    feature("brigade", box(10, 0, 20, 10), kFire);
    civic::AddressBook::Builder book;
    for (int number = 1; number <= 4; ++number) {
      book.add_point(civic(in("Steele", "Main", number)), cell(3 * number, 5));
    }
    for (int number = 1; number <= 5; ++number) {
      book.add_point(civic(in("Steele", "Oak", number)), cell(15, number));
    }
    book.add_point(civic(in("Dawson", "Elm", 1)), cell(1, 1));
    book.add_point(civic(in("Dawson", "Far", 1)), cell(19, 1));
    addresses = book.finish();
  }

  static std::string in(std::string_view town, std::string_view road, int number) {
    return fmt::format("{},A3={},RD={},HNO={}", kCounty, town, road, number);
  }
};

TEST_F(KnownAddresses, AreRoutedByTheirPosition) {
  EXPECT_EQ(find(address(in("Steele", "Main", 3))).outcome, Strings{"west"});
  EXPECT_EQ(find(address(in("Steele", "Main", 4))).outcome, Strings{"east"});
  EXPECT_EQ(explanation.located.has_value(), true);
  EXPECT_EQ(find(address(in("Dawson", "Far", 1))).outcome, Strings{"east"});
  EXPECT_EQ(list(address(in("Steele", "Main", 4))).list, Strings{kFire});
}

TEST_F(KnownAddresses, UnknownOneGoesByBoundaryThenStreetThenTown) {
  EXPECT_EQ(find(address(in("Dawson", "Far", 99))).outcome, Strings{"west"});
  EXPECT_EQ(find(address(in("Steele", "Main", 99))).outcome, Strings{"west"});
  EXPECT_EQ(find(address(in("Steele", "Main", 99)), kFire).outcome, Strings{"west"});
  EXPECT_EQ(find(address(in("Steele", "Nonesuch", 1))).outcome, Strings{"east"});
}

TEST_F(KnownAddresses, NarrowABoundaryThatSomeOfThemContradict) {
  EXPECT_EQ(find(address(in("Dawson", "Elm", 1)), kSos, kValue).civic,
            Strings{kCounty + ",A3=Dawson,RD=Elm"});
}

TEST_F(KnownAddresses, AreCutOutOfTheBoundaryOfAChild) {
  region("steele.test", nullptr).civic = {civic(kCounty + ",A3=Steele")};
  region("cass.test", nullptr).civic = {civic("country=US,A1=ND,A2=Cass")};
  const auto kept = [&](const std::string& elements) {
    return find(address(elements), kSos, "recursive='true'").kept_of("country=US");
  };
  EXPECT_EQ(kept(in("Steele", "Nonesuch", 1)), Strings{kCounty + ",A3=Steele,RD=Nonesuch"});
  EXPECT_EQ(kept("country=US,A1=ND,A2=Cass,RD=Main"), Strings{"country=US,A1=ND,A2=Cass"});
}

TEST_F(KnownAddresses, GiveTheirTownAsListBoundaryIfAllOfItHasOneList) {
  const std::string steele = address(in("Steele", "Main", 4));
  EXPECT_EQ(list(steele).civic, Strings{}) << "the brigade serves only the east";
  feature("volunteers", box(0, 0, 10, 10), kFire);
  rebuild();
  EXPECT_EQ(list(steele).civic, Strings{kCounty + ",A3=Steele"});
  EXPECT_EQ(list(address(in("Steele", "Nonesuch", 1))).list, Strings{kFire});
  EXPECT_EQ(list_boundary(list(steele, kSos, "reference").key).civic,
            Strings{kCounty + ",A3=Steele"});

  feature("mine", nullptr, kMountain).civic = {civic(kCounty + ",A3=Steele,RD=Pit")};
  rebuild();
  EXPECT_EQ(list(steele).civic, Strings{});
}

TEST_F(KnownAddresses, InvalidOneIsReportedAndStillRouted) {
  const Reply reply = find(address(in("Steele", "Oak", 99)), kSos, "validateLocation='true'");
  EXPECT_EQ(reply.outcome, Strings{"east"});
  EXPECT_THAT(reply.body, HasSubstr("HNO</invalid>"));
  EXPECT_THAT(find(point(1, 1), kSos, "validateLocation='true'").body,
              testing::Not(HasSubstr("alidation")));
}

TEST_F(KnownAddresses, SayNothingOfACountyThatHasOnlyABoundary) {
  feature("cass", nullptr).civic = {civic("country=US,A1=ND,A2=Cass")};
  const Reply reply =
      find(address("country=US,A1=ND,A2=Cass,RD=Main"), kSos, "validateLocation='1'");
  EXPECT_EQ(reply.warnings, Strings{"locationValidationUnavailable"});
}

}  // namespace
}  // namespace waymark::lost::test
