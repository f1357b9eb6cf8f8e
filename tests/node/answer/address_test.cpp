#include "coverage/civic/alike_index.hpp"
#include "coverage/derived/deriver.hpp"
#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

const Strings kGuess{"defaultMappingReturned"};
const std::string kRecursing = "recursive='true'";

std::string nebraskan(const std::string& elements) {
  return address("country=US,A1=NE," + elements);
}

// Brindle lies on both sides of the border, and Dunlin in the east.
class AlderTree : public testing::Test, public World {
 protected:
  AlderTree() {
    feature("west", box(0, 0, 10, 10));
    feature("east", box(10, 0, 20, 10));
    const auto add = [&](const std::string& elements, double east) {
      book_.add_point(civic("country=US,A1=NE,A2=Alder County," + elements), cell(east, 5));
    };
    for (const int number : {2, 4, 8, 12, 16}) {
      add(fmt::format("A3=Brindle,PC=68001,RD=Long,STS=Rd,HNO={}", number), number + 0.5);
    }
    add("A3=Brindle,PC=68001,RD=Larch,HNO=9,BLD=A", 11);
    add("A3=Brindle,PC=68001,RD=Larch,HNO=9,BLD=B", 19);
    add("A3=Brindle,PC=68001,RD=Quill,HNO=1", 1);
    add("A3=Brindle,PC=68001,RD=Quill,HNO=3", 2);
    add("A3=Brindle,PC=68001,RD=Quill,HNO=5", -400);
    add("A3=Dunlin,PC=68009,RD=Mill,HNO=1", 15);
    addresses = book_.finish();
  }

  void expect(const std::string& elements, const std::string& name, const Strings& warnings = {}) {
    const Reply reply = find(nebraskan(elements));
    EXPECT_EQ(reply.outcome, Strings{name}) << elements;
    EXPECT_EQ(reply.warnings, warnings) << elements;
  }

 private:
  civic::AddressBook::Builder book_;
};

TEST_F(AlderTree, EvidenceWithOneAnswerIsSureAndAnyOtherAGuess) {
  expect("A3=Brindle,RD=Larch,HNO=9", "east");
  expect("A3=Brindle,RD=Long Road,HNO=14", "east");
  expect("A3=Brindle,RD=Long Road,HNO=98", "east", kGuess);
  expect("A3=Brindle,RD=Long Road,HNO=10", "west", kGuess);
  expect("A3=Dunlin,RD=Nonesuch", "east");
  expect("A3=Brindle,RD=Nonesuch", "west", kGuess);
  expect("A3=Dunlin,RD=Mlil,HNO=1", "east", kGuess);
  expect("PC=68009", "east", kGuess);
}

TEST_F(AlderTree, AKnownAddressOutsideEveryBoundaryGoesLikeItsNeighbours) {
  settings.parents = {server("guide.test")};
  expect("A3=Brindle,RD=Quill,HNO=5", "west", kGuess);
}

TEST_F(AlderTree, OnlyAWeakMatchAsksTheParentFirst) {
  settings.parents = {server("guide.test")};
  const Reply weak = find(nebraskan("A2=Alder,A3=Elsewhere"), kSos, kRecursing);
  EXPECT_EQ(weak.targets().at(0), "guide.test");
  EXPECT_EQ(Reply(weak.referral->targets.at(1).reply).warnings, kGuess);
  EXPECT_FALSE(find(nebraskan("A3=Brindle,RD=Nonesuch"), kSos, kRecursing).referral);
}

TEST_F(AlderTree, OneStrayAddressInALargeTownMakesItsAnswerAGuess) {
  for (const double east : {9.0, 11.0}) {
    civic::AddressBook::Builder book;
    for (int number = 1; number <= 2000; ++number) {
      book.add_point(civic(fmt::format("A3=Brindle,RD=Road {},HNO={}", number / 20, number)),
                     cell(number == 777 ? east : 1 + number % 8, 5));
    }
    addresses = book.finish();
    rebuild();
    expect("A3=Brindle,RD=Nonesuch", "west", east < 10 ? Strings() : kGuess);
  }
}

TEST_F(AlderTree, NeverSendsUpAnAddressThatItsGuideWouldSendBack) {
  settings.parents = {server("guide.test")};
  rebuild();
  World guide;
  const auto regions = derived::Deriver().regions(*catalog, now, derived::Cancelled());
  for (const Record& announced : regions.value()) {
    guide.region("alder.test", announced.area).civic = announced.civic;
  }
  const std::vector<Strings> choices{{"", "A2=Alder,", "A2=Alder County,", "A2=Birch,"},
                                     {"", "A3=Brindle,", "A3=Brindle City,", "A3=Corvid,"},
                                     {"", "PC=68001,", "PC=68009-1234,", "PC=68777,"},
                                     {"", "RD=Quill,HNO=5,", "RD=Mill,HNO=1,", "RD=Nonesuch,"}};
  for (std::size_t pick = 0; pick < 256; ++pick) {
    std::string elements;
    for (std::size_t part = 0; part < choices.size(); ++part) {
      elements += choices[part][pick >> 2 * part & 3];
    }
    const Reply here = find(nebraskan(elements));
    const bool is_sent_down = guide.find(nebraskan(elements)).root == "redirect";
    EXPECT_FALSE(is_sent_down && here.root != "findServiceResponse") << elements;
    if (here.root == "findServiceResponse") {
      EXPECT_EQ(guide.find(nebraskan(elements), kSos, kRecursing).targets(), Strings{"alder.test"})
          << elements;
    }
  }
}

class AddressGuide : public testing::Test, public World {
 protected:
  void announce(const std::string& tree, const std::string& town, const std::string& hint) {
    civic::Address more = civic("country=US,A1=NE," + town + "," + hint);
    more.set(civic::kHintElement, "1");
    region(tree, nullptr).civic = {civic("country=US,A1=NE," + town), more};
  }

  AddressGuide() {
    announce("a.test", "A2=Alder County,A3=Brindle", "PC=68001");
    announce("b.test", "A2=Birch County,A3=Corvid", "PCN=Brindle,PC=68002");
  }
};

TEST_F(AddressGuide, RedirectsToTheTreeThatAgreesBest) {
  for (const auto& [elements, tree] : {std::pair("A3=Brindle", "a.test"),
                                       {"A2=Birch", "b.test"},
                                       {"PC=68002", "b.test"},
                                       {"A3=Brindle,PC=68002", "b.test"},
                                       {"A3=Elsewhere", "notFound"}}) {
    EXPECT_EQ(find(nebraskan(elements)).outcome, Strings{tree}) << elements;
  }
}

TEST_F(AddressGuide, WithNoCandidateTriesTheTreesOfThatStateOnce) {
  EXPECT_EQ(find(nebraskan("A3=Brindel"), kSos, kRecursing).targets(),
            (Strings{"a.test", "b.test"}));
  EXPECT_EQ(find(address("country=US,A1=KS,A3=Brindle"), kSos, kRecursing).outcome,
            Strings{"notFound"});
  const std::string from_a_tree = fmt::format(
      "<path><via source='other.test'/><via source='a.test'/></path><downward xmlns='{}'/>",
      kOwnNamespace);
  EXPECT_EQ(find(nebraskan("A3=Brindel"), kSos, kRecursing, from_a_tree).outcome,
            Strings{"notFound"});
}

TEST(ForgivenBoundaries, TheMostElementsWinAndABareNameThatFitsTwoIsAGuess) {
  World world;
  world.feature("state", nullptr).civic = {civic("country=US,A1=MD")};
  world.feature("city", nullptr).civic = {civic("country=US,A1=MD,A2=Baltimore city")};
  world.feature("county", nullptr).civic = {civic("country=US,A1=MD,A2=Baltimore County")};
  const Reply county = world.find(address("country=US,A1=Maryland,A2=Baltimore Co"), kSos, kValue);
  EXPECT_EQ(county.outcome, Strings{"county"});
  EXPECT_EQ(county.warnings, Strings{});
  EXPECT_EQ(county.civic, Strings{});
  EXPECT_EQ(world.find(address("country=US,A1=MD,A2=Baltimore")).warnings, kGuess);
}

TEST(AsOf, ARegionThatWillHaveBeenRenewedIsNotTakenForStale) {
  World world;
  world.feature("county", box(0, 0, 10, 10));
  world.region("city.test", box(4, 4, 6, 6)).expires.at = kNow + std::chrono::hours(1);
  const std::string later = "<asOf>" + format_time(kNow + std::chrono::days(9)) + "</asOf>";
  EXPECT_EQ(world.find(point(5, 5), kSos, "", later).outcome, Strings{"city.test"});
  const Reply own = world.find(point(1, 1), kSos, kValue, later);
  EXPECT_EQ(own.expires, "NO-CACHE");
  EXPECT_EQ(own.area, nullptr);
  EXPECT_NE(world.find(point(1, 1), kSos, "", "<asOf>2001-01-01T00:00:00Z</asOf>").expires,
            "NO-CACHE");
}

}  // namespace
}  // namespace waymark::lost::test
