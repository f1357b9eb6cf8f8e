#include <random>

#include "coverage/civic/alike_index.hpp"
#include "tests/coverage/civic/book.hpp"

namespace waymark::civic {
namespace {

using Routing = Book;

TEST_F(Routing, StreetsAreAlikeHoweverTheyAreSpeltOrSplit) {
  const std::pair<std::string, std::vector<std::string>> kinds[] = {
      {"RD=Saint Osric,STS=Avenue", {"RD=St. Osric Ave", "RD=St Osric,STS=Av."}},
      {"RD=Mt Tabor,STS=Rd", {"RD=Mount Tabor Road", "RD=Mount,STS=Tabor Rd"}},
      {"RD=First,STS=Street", {"RD=1st St", "RD=1,STS=St"}},
      {"PRD=SW,RD=45th,STS=Avenue", {"RD=South West Forty-Fifth Ave", "RD=S.W. 45 Ave"}},
      {"RD=155th,STS=Street", {"RD=One Hundred and Fifty-Fifth St"}},
      {"RD=Loma del Norte,STS=Rd", {"RD=Loma del Norte"}},
      {"RD=O'Dell,STS=Lane", {"RD=Odell Ln", "RD=O Dell Lane", "RD=O´Dell Ln"}},
      {"RD=Peña,STS=Way", {"RD=Pena Wy"}},
      {"RD=Crow Hill,STS=Road", {"RD=Crowhill Rd", "RD=Crow-Hl Rd", "RD=Crow Hill Rd Apt 4"}},
      {"RD=Westwood,STS=Drive", {"RD=West Wood Dr"}},
      {"RD=Mühlenstr.", {"RD=Mühlenstraße", "RD=MUEHLEN STRASSE", "RD=Muhlenstrasse"}},
      {"RD=Karl-Fink-Platz", {"RD=Karl Fink Pl.", "RD=Karl-Finkplatz"}},
      {"PRM=Old,RD=Moss,STS=Road", {"RD=Old Moss Rd", "RD=Moss,STS=Rd"}},
      {"STP=County Road,RD=40", {"RD=CR 40", "RD=Co. Rd. 40", "RD=County Hwy 40", "RD=40"}},
      {"STP=United States Highway,RD=61",
       {"RD=US-61", "RD=U.S. Rte 61", "RD=Route 61", "RD=61 Hwy"}},
      {"RD=VT ROUTE 7A",
       {"RD=Vermont 7A", "RD=SR 7-A", "RD=State Highway 7A", "RD=Rt 7A", "RD=VT-7A"}},
      {"STP=County Highway,RD=K", {"RD=CTH K", "RD=County Road K"}},
      {"STP=Farm to Market Road,RD=1960", {"RD=FM 1960", "RD=FM 1960 Rd"}},
      {"STP=State Highway,RD=44", {"RD=State Hwy No. 44", "RD=Highway #44", "RD=Route Number 44"}},
      {"RD=Airline,STS=Hwy",
       {"RD=Airline Hwy #4", "RD=Airline Hwy Apt #4B", "RD=Airline Hwy No 4"}},
      {"STP=Interstate,RD=91", {"RD=I-91", "RD=I91"}},
      {"RD=Dr Martin Luther King Jr,STS=Blvd", {"RD=MLK Boulevard"}},
      {"STP=Avenue,{urn:nena:xml:ns:pidf:nenaCivicAddr}STPS=of the,RD=Elms", {"RD=Ave of Elms"}},
      {"RD=Heron,STS=Road,{urn:x-waymark:civic:1}LEGACY=OLD STAGE RD", {"RD=Old Stage Road"}},
      {"RD=Pike,STS=Road,{urn:x-waymark:civic:1}ALIAS=Toll Rd; Route 9",
       {"RD=Toll Road", "RD=Hwy 9"}}};
  int number = 0;
  for (const auto& [known, spellings] : kinds) {
    add("A3=Avon,HNO=5," + known, ++number);
  }
  close();
  number = 0;
  for (const auto& [known, spellings] : kinds) {
    ++number;
    for (const std::string& spelling : spellings) {
      EXPECT_EQ(label("A3=Avon,HNO=5," + spelling), number) << spelling;
    }
  }
}

TEST_F(Routing, AnExactNameWinsAndABareOneThatFitsSeveralIsInDoubt) {
  add("A3=Avon,RD=Peña,HNO=1", 1);
  add("A3=Avon,RD=Pena,HNO=1", 2);
  add("A3=Avon,RD=US Route 2,HNO=1", 3);
  add("A3=Avon,RD=State Route 2,HNO=1", 4);
  add("A3=Avon,RD=State Route 2,HNO=3", 5);
  add("A3=Barre City,RD=Main,HNO=1", 6);
  add("A3=Barre Town,RD=Main,HNO=1", 7);
  add("A3=Barre Town,RD=Hill,HNO=1", 8);
  close();
  expect_evidence({{"A3=Avon,RD=Peña,HNO=1", "entries 1"},
                   {"A3=Avon,RD=Pena,HNO=1", "entries 2"},
                   {"A3=Avon,RD=US Hwy 2,HNO=1", "entries 3"},
                   {"A3=Avon,RD=Route 2,HNO=1", "entries? 3 4"},
                   {"A3=Avon,RD=US 2,HNO=3", "street 3"},
                   {"A3=City of Barre,RD=Main,HNO=1", "entries 6"},
                   {"A3=Barre,RD=Main,HNO=1", "entries? 6 7"},
                   {"A3=Barre City,RD=Hill,HNO=1", "town 6"}});
}

TEST_F(Routing, NumbersAreAlikeHoweverTheyAreWritten) {
  add("RD=Main,HNO=35", 1);
  add("RD=Main,HNO=35,HNS=1/2", 2);
  add("RD=Main,HNO=60", 3);
  add("RD=Main,HNO=50", 4);
  add("RD=Main,HNP=85-,HNO=80", 5);
  add("RD=Main,HNO=80", 6);
  add("RD=Main,HNO=104-20", 7);
  add("RD=Main,HNO=1200", 8);
  add("RD=Main,HNO=3", 9);
  add("RD=Main,HNP=N,HNO=77", 10);
  close();
  expect_evidence({{"RD=Main,HNO=35½", "entries 2"},
                   {"RD=Main,HNO=35 1/2", "entries 2"},
                   {"RD=Main,HNO=35", "entries 1"},
                   {"RD=Main,HNO=60 bis", "entries 3"},
                   {"RD=Main,HNO=50-52", "entries 4"},
                   {"RD=Main,HNO=85-080", "entries 5"},
                   {"RD=Main,HNO=80", "entries 6"},
                   {"RD=Main,HNP=104-,HNO=20", "entries 7"},
                   {"RD=Main,HNO=1\\,200", "entries 8"},
                   {"RD=Main,HNO=3-1200", "entries 8"},
                   {"RD=Main,HNO=N77", "entries 10"}});
}

TEST_F(Routing, ANumberAfterASlashMayBeTheHouseOrTheFlat) {
  add("RD=Main,HNO=5", 1);
  add("RD=Main,HNO=200", 2);
  close();
  expect_evidence({{"RD=Main,HNO=5/200", "entries? 1 2"}, {"RD=Main,HNO=5/3", "entries 1"}});
}

TEST_F(Routing, AWholeNumberIsTakenOutOfTheStreet) {
  add("A3=Avon,RD=Ash,STS=St,HNO=35", 1);
  add("A3=Avon,RD=Ash,STS=St,HNO=35,HNS=1/2", 2);
  add("A3=Avon,RD=Ash,STS=St,HNP=N64W,HNO=23760", 3);
  add("A3=Avon,RD=Am Berg,HNO=5", 4);
  add("A3=Avon,RD=Am Berg,HNO=5a", 5);
  close();
  expect_evidence({{"A3=Avon,RD=35 1/2 Ash St", "entries 2"},
                   {"A3=Avon,RD=N64W23760 Ash St", "entries 3"},
                   {"A3=Avon,RD=Am Berg 5", "entries 4"},
                   {"A3=Avon,RD=Am Berg 5 a", "entries 5"}});
}

TEST_F(Routing, StreetsOfAGridThatCrossAreNotAlike) {
  add("A3=Avon,PRD=E,RD=200,POD=N,HNO=150", 1);
  add("A3=Avon,PRD=W,RD=300,POD=S,HNO=50", 2);
  add("A3=Avon,PRD=S,RD=300,POD=W,HNO=50", 3);
  close();
  expect_evidence({{"A3=Avon,RD=200 North,HNO=150", "entries 1"},
                   {"A3=Avon,RD=N 200 E,HNO=150", "entries? 1"},
                   {"A3=Avon,RD=200 E,HNO=150", "entries? 1"},
                   {"A3=Avon,RD=300 S,HNO=50", "entries 2"},
                   {"A3=Avon,RD=300 West,HNO=50", "entries 3"}});
}

TEST_F(Routing, StreetsThatDifferInTheirNumberAreNotAlike) {
  add("A3=Avon,RD=Fire Lane No. 3,HNO=1", 1);
  add("A3=Avon,RD=Fire Lane Number 4,HNO=2", 2);
  close();
  expect_evidence({{"A3=Avon,RD=Fire Ln #3,HNO=1", "entries 1"},
                   {"A3=Avon,RD=Fire Lane No. 3,HNO=2", "street 1"},
                   {"A3=Avon,RD=Fire Lane No. 5,HNO=2", "town 1 2"}});
}

TEST_F(Routing, PlacesAreAlikeInTheirCustomaryForms) {
  const std::pair<std::string, std::string> forms[] = {
      {"A1=CA,A3=Avon", "A1=Calif.,A3=Avon"},
      {"A1=WV,A3=Avon", "A1=W. Va.,A3=Avon"},
      {"A1=Niederösterreich,A3=Avon", "A1=NÖ,A3=Avon"},
      {"A1=Wien,A3=Avon", "A1=Vienna,A3=Avon"},
      {"A1=HI,A2=Honolulu County", "A1=HI,A2=City and County of Honolulu"},
      {"A1=LA,A2=Acadia Parish", "A1=LA,A2=Acadia Par."},
      {"A1=QC,A3=Montréal", "A1=QC,A3=Ville de Montreal"}};
  const auto house_in = [](const std::string& place) {
    return Address::parse(place + ",RD=Main,HNO=1").value();
  };
  int number = 0;
  for (const auto& [known, asked] : forms) {
    builder_.add_point(house_in(known), spot(++number), {});
  }
  close();
  number = 0;
  for (const auto& [known, asked] : forms) {
    EXPECT_EQ(locate(books_, house_in(asked), kNow).value_or(spot(0)).lon, ++number) << asked;
  }
}

class TwoTowns : public Book {
 protected:
  TwoTowns() {
    const std::string avon = "A2=Elm County,A3=Avon,PC=05001,";
    const std::string bath = "A2=Elm County,A3=Bath,PCN=Mill Falls,PC=05002,";
    for (const int number : {2, 10, 20, 21}) {
      add(fmt::format("{}RD=Main,STS=St,HNO={}", avon, number), number);
    }
    add("A2=Elm County,A3=Avon,PC=05003,RD=Main,STS=St,HNO=40", 40);
    add(avon + "RD=Quill,STS=St,HNO=1", 30);
    add(bath + "RD=Main,STS=St,HNO=2", 50);
    add(bath + "RD=Main,STS=St,HNO=14", 51);
    add(bath + "RD=Orchard,STS=Rd,HNO=1", 52);
    close();
  }
};

TEST_F(TwoTowns, OnePartOfThePlaceMustAgreeAndOneMayBeOutvoted) {
  const std::string house = ",RD=Orchard Rd,HNO=1";
  expect_evidence({{"A2=Elm" + house, "entries 52"},
                   {"A3=Town of Bath" + house, "entries 52"},
                   {"A3=Mill Fls" + house, "entries 52"},
                   {"PC=5002" + house, "entries 52"},
                   {"PC=050021234" + house, "entries 52"},
                   {"A3=Avon,PC=05002" + house, "entries 52"},
                   {"A2=Ash,PC=05002" + house, "entries 52"},
                   {"A3=Bath,PC=09999" + house, "entries 52"},
                   {"A2=Ash,A3=Cork,PC=05002" + house, "entries? 52"},
                   {"A2=Ash,A3=Bath" + house, "entries? 52"},
                   {"A2=Elm,A3=Avon" + house, "entries? 52"},
                   {"A3=Baht" + house, "entries? 52"},
                   {"A2=Ash,A3=Cork,PC=09999" + house, "nothing"},
                   {"A3=Avon,PC=05002,RD=Main St,HNO=2", "entries 2"}});
  EXPECT_TRUE(locate(books_, *Address::parse("country=USA,A1=Vermont,A3=Bath" + house), kNow));
  EXPECT_FALSE(whereabouts_of(books_, *Address::parse("A1=NH,A3=Bath" + house), kNow).vicinity);
}

TEST_F(TwoTowns, APostalTownLeavesBothTownsInDoubt) {
  add("A2=Elm County,A3=Avon,PC=05002,RD=Edge,HNO=1", 60);
  close();
  expect_evidence({{"A3=Avon,PC=05002,RD=Main St,HNO=2", "entries 2 50"}});
}

TEST_F(TwoTowns, EvidenceIsTheEntriesElseNeighboursElseStreetElseTown) {
  expect_evidence({{"A2=Elm,A3=Avon,RD=Main St,HNO=14", "neighbours 10 20"},
                   {"A3=Avon,PC=05001,RD=Main St,HNO=30", "neighbours 20 40"},
                   {"A3=Avon,RD=Main St,HNO=15", "street 2 10 20 21 40"},
                   {"A3=Avon,RD=10 Main St", "entries 10"},
                   {"A3=Bath,RD=Nonesuch,HNO=1", "town 50 51 52"},
                   {"A3=Bath,PC=09999", "town? 50 51 52"},
                   {"PC=05002,RD=Nonesuch", "district? 50 51 52"},
                   {"A2=Elm,A3=Cork", "district? 2 10 20 21 30 40 50 51 52"}});
}

TEST_F(TwoTowns, ATypingErrorOrAnotherTypeIsWeak) {
  expect_evidence({{"A3=Avon,RD=Quil St,HNO=1", "entries? 30"},
                   {"A3=Avon,RD=Qiull St,HNO=1", "entries? 30"},
                   {"A3=Avon,RD=Quill Stret,HNO=1", "entries? 30"},
                   {"A3=Bath,RD=Orch. Hill Rd,HNO=1", "entries? 52"},
                   {"A3=Bath,RD=Old Orcherd Rd,HNO=1", "entries? 52"},
                   {"A3=Avon,RD=Quill Ave,HNO=1", "entries? 30"},
                   {"A3=Avon,RD=Maen St,HNO=10", "entries? 10"},
                   {"A3=Bath,RD=Orchird Rd,HNO=9", "street? 52"}});
}

TEST_F(Routing, WhatElseIsLoadedChangesNothing) {
  for (int town = 0; town < 3000; ++town) {
    add(fmt::format("A2=Elm,A3=Town {},RD=Main,STS=St,HNO=1", town), 1);
  }
  add("A2=Elm,A3=Avon,RD=Main,STS=St,HNO=2", 2);
  close();
  expect_evidence(
      {{"A2=Elm,RD=Main,HNO=2", "entries 2"}, {"A3=Avon,RD=Mian St,HNO=2", "entries? 2"}});
}

TEST_F(TwoTowns, ABoundaryIsShownEveryEntryThatAnAddressInItCouldLeadTo) {
  std::mt19937 random(1);
  const std::vector<std::pair<const char*, std::vector<const char*>>> choices{
      {"A2", {"", "Elm County", "Elm", "Ash"}},
      {"A3", {"", "Avon", "Bath", "Mill Falls", "Cork"}},
      {"PC", {"", "05001", "05002", "05003", "09999"}},
      {"RD", {"", "Main", "Main St", "Orchard", "Quill"}},
      {"HNO", {"", "1", "2", "14", "40"}}};
  int led = 0;
  for (int round = 0; round < 3000; ++round) {
    Address asked = in_vermont("");
    Address boundary = asked;
    for (const auto& [name, values] : choices) {
      const char* value = values[random() % values.size()];
      asked.set(name, value);
      boundary.set(name, random() % 2 == 0 ? value : "");
    }
    const Evidence house = whereabouts_of(books_, asked, kNow).house;
    if (!house || house.is_weak) {
      continue;
    }
    ++led;
    std::set<int> shown;
    ASSERT_TRUE(all_within(books_, boundary, 100, [&](geo::Position position) {
      shown.insert(static_cast<int>(position.lon));
      return true;
    }));
    ASSERT_THAT(labels_of(house), testing::IsSubsetOf(shown))
        << asked.str() << " in " << boundary.str();
  }
  EXPECT_GT(led, 100);
  const auto refuse = [](geo::Position) { return false; };
  EXPECT_TRUE(all_within(books_, in_vermont("A2=Ash,A3=Cork"), 0, refuse));
  EXPECT_FALSE(all_within(books_, in_vermont("A3=Avon"), 3, std::not_fn(refuse)));
}

TEST(AlikeIndex, ABoundaryHoldsWhatIsSpeltOtherwiseOrLeavesOutWhatLiesAbove) {
  const std::vector<Address> boundaries{
      in_vermont("A2=Baltimore city"), in_vermont("A2=Baltimore County"),
      in_vermont("A2=Elm,A3=Saint Fennel"), in_vermont("A2=Elm,A3=Avon,RD=Main,STS=St"),
      in_vermont("A2=Elm,A3=Bath,PC=05002,{urn:x-waymark:civic:1}HINT=1")};
  AlikeIndex index;
  for (std::uint32_t number = 0; number < boundaries.size(); ++number) {
    index.add(boundaries[number], number);
  }
  index.finish();
  const auto fitting = [&](const std::string& text) {
    std::string found;
    for (const BoundaryFit& fit : index.fitting(in_vermont(text))) {
      found += fmt::format("{}{}", fit.number, fit.holds ? "!" : "?");
    }
    return found;
  };
  EXPECT_EQ(fitting("A2=Baltimore"), "0!1!");
  EXPECT_EQ(fitting("A2=Baltimore Co."), "1!");
  EXPECT_EQ(fitting("A3=St. Fennel"), "2!");
  EXPECT_EQ(fitting("A2=Elm,A3=Avon,RD=Main Street"), "2?3!4?");
  EXPECT_EQ(fitting("A3=Avon,RD=Main Avenue"), "");
  EXPECT_EQ(fitting("A3=Bath,PC=05002"), "4?");
  std::vector<std::uint32_t> compatible;
  index.compatible(in_vermont("A2=Elm County,A3=St Fennel"), compatible);
  index.compatible(in_vermont("A2=City of Baltimore"), compatible);
  EXPECT_THAT(compatible, testing::ElementsAre(2, 0));
}

}  // namespace
}  // namespace waymark::civic
