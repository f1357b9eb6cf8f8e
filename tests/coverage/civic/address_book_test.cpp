#include "coverage/civic/address_book.hpp"

#include <boost/algorithm/hex.hpp>
#include <random>

#include "coverage/geo/geodesy.hpp"
#include "tests/coverage/civic/book.hpp"

namespace waymark::civic {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST_F(Book, LocatesAnAddressHoweverItIsWritten) {
  add_county();
  const std::pair<const char*, int> cases[] = {{"A2=Elm,A3=Avon,RD=Main,STS=Street,HNO=12", 1},
                                               {"A3=AVON,RD=Main Street,HNO=012,FLR=2", 1},
                                               {"A3=Avon,A6=Main Street,HNO=12", 1},
                                               {"A3=Avon,RD=Main,STS=St,HNO=12,PC=05002", 1},
                                               {"A3=Avon,RD=Main,STS=St,HNO=12B", 1},
                                               {"A3=Avon,RD=Main,STS=St,HNO=12a", 2},
                                               {"A3=Avon,RD=Main,HNO=14", 3},
                                               {"A3=Avon,RD=North Main Street,HNO=12", 5},
                                               {"RD=Main,STS=St,HNO=12,PC=05002-1234", 7},
                                               {"A2=Elm,RD=Salter Hill,HNO=1,UNIT=1", 8},
                                               {"A2=Elm,RD=Salter Hill Road,HNO=1,UNIT=2", 9}};
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(label(text), expected) << text;
  }
}

TEST_F(Book, NeverGuesses) {
  add_county();
  for (const char* text :
       {"A3=Avon,RD=Main,HNO=12", "RD=Main,STS=St,HNO=12", "A3=Bath,RD=Salter Hill,HNO=1",
        "A3=Avon,RD=Main,STS=St,HNO=16", "A3=Avon,PRD=S,RD=Main,STS=St,HNO=12", "A3=Avon,HNO=14",
        "A3=Avon,RD=Main,STS=Ave", "A3=Cork,RD=Main,STS=St,HNO=14", "RD=Main,HNO=14,PC=09999",
        "A4=Elsewhere,RD=Main,STS=St,HNO=14"}) {
    EXPECT_EQ(label(text), kNowhere) << text;
  }
}

TEST_F(Book, AWholeNameBeatsTheStartOfALongerOne) {
  add("RD=Park Place,STS=Dr,HNO=1", 1);
  add("RD=Park Place,STS=Dr,HNO=2", 2);
  add("RD=Park,STS=Pl,HNO=1", 3);
  close();
  EXPECT_EQ(label("RD=Park Place,HNO=1"), 3);
  EXPECT_EQ(label("RD=Park Place,HNO=2"), kNowhere);
}

TEST_F(Book, DataWithWholeNamesInRdMatchesSplitOnes) {
  add("RD=N Main Street,HNO=104-20", 1);
  add("RD=Oak,HNO=1", 2);
  add("RD=I-91,MP=12", 3);
  add("LMK=Town Hall", 4);
  close();
  EXPECT_EQ(label("PRD=North,RD=Main,STS=St,HNO=104-20"), 1);
  EXPECT_EQ(verdicts("PRD=North,RD=Main,STS=St,HNO=104-20"), "RD PRD STS HNO||");
  EXPECT_EQ(label("RD=Oak Hill,HNO=1"), kNowhere);
  EXPECT_EQ(label("RD=I-91,MP=12"), 3);
  EXPECT_EQ(label("RD=I-91,MP=13"), kNowhere);
  EXPECT_EQ(label("LMK=town hall"), 4);
}

TEST_F(Book, TheFlatsOfOneBuildingAreOnePlace) {
  builder_.add_point(in_vermont("RD=Main,HNO=1,UNIT=1"), {44, 1.0001});
  builder_.add_point(in_vermont("RD=Main,HNO=1,UNIT=2"), {44, 1.0003});
  close();
  EXPECT_EQ(label("RD=Main,HNO=1"), 1);
}

TEST_F(Book, ARangePutsEachNumberAlongTheRoadAndOnItsSide) {
  builder_.add_road(odd_side("RD=Oak"));
  builder_.add_road(road("RD=Oak", RoadSide::Side::kRight, RoadSide::Parity::kEven, 198, 100));
  builder_.add_road(road("RD=Oak", RoadSide::Side::kRight, RoadSide::Parity::kBoth, 0, 0));
  add("RD=Oak,HNO=103", 1);
  close();
  const geo::Position odd = position("RD=Oak,HNO=151").value();
  EXPECT_NEAR(odd.lon, 100.0051, 1e-7);
  EXPECT_GT(odd.lat, 44);
  EXPECT_NEAR(geo::distance(odd, {44, odd.lon}), 5, 0.1);
  const geo::Position even = position("RD=Oak,HNO=198").value();
  EXPECT_NEAR(even.lon, 100.0001, 1e-7);
  EXPECT_LT(even.lat, 44);
  EXPECT_EQ(label("RD=Oak,HNO=103"), 1);
  EXPECT_EQ(label("RD=Oak,HNO=201"), kNowhere);
  EXPECT_EQ(label("RD=Oak,HNO=0"), kNowhere);
}

TEST_F(Book, ARoadMayCrossTheAntimeridian) {
  RoadSide side = odd_side("RD=Oak");
  side.line = {{-16.8, 179.999}, {-16.8, -179.999}};
  builder_.add_road(side);
  close();
  EXPECT_NEAR(position("RD=Oak,HNO=199").value().lon, -179.99902, 1e-7);
}

TEST_F(Book, ValidatesFromTheCountryDown) {
  add_county();
  const std::pair<const char*, const char*> cases[] = {
      {"A2=Elm,A3=Avon,RD=Main,STS=Street,PC=05001,HNO=12", "A2 A3 RD STS PC HNO||"},
      {"A3=Bath,A4=Mill,RD=Main,HNO=12,FLR=2", "A3 RD HNO||A4 FLR"},
      {"A3=Cork,RD=Main,HNO=12", "|A3|RD HNO"},
      {"A3=Avon,RD=Salter Hill,STS=Rd,HNO=1", "A3|RD|STS HNO"},
      {"A3=Bath,RD=Main,STS=Ave,HNO=12", "A3 RD|STS|HNO"},
      {"A3=Bath,RD=Main Avenue,HNO=12", "A3|RD|HNO"},
      {"A3=Bath,RD=Main Street,HNO=12", "A3 RD HNO||"},
      {"A3=Bath,A6=Main Street,PC=05001,HNO=12", "A3 A6 HNO|PC|"},
      {"A3=Bath,RD=Main,HNO=13,UNIT=1", "A3 RD|HNO|UNIT"},
      {"A3=Avon,RD=Main,STS=St,HNO=12A", "A3 RD STS HNO||"},
      {"A3=Avon,RD=Main,STS=St,HNO=14,HNS=A", "A3 RD STS HNO|HNS|"},
      {"A3=Bath,RD=Salter Hill,HNO=1,UNIT=3", "A3 RD HNO|UNIT|"},
      {"A3=Bath,PC=05002,HNO=12", "A3 PC||HNO"}};
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(verdicts(text), expected) << text;
  }
  EXPECT_FALSE(validate({}, in_vermont("A3=Avon"), kNow));
}

TEST_F(Book, ARangeThatDoesNotValidateStillLocates) {
  RoadSide side = odd_side("RD=Oak");
  side.validates = false;
  builder_.add_road(side);
  builder_.add_road(odd_side("RD=Elm"));
  close();
  EXPECT_EQ(label("RD=Oak,HNO=151"), 100);
  EXPECT_EQ(verdicts("RD=Oak,HNO=151"), "RD|HNO|");
  EXPECT_EQ(verdicts("RD=Elm,HNO=151"), "RD HNO||");
  EXPECT_EQ(verdicts("RD=Elm,HNO=152"), "RD|HNO|");
}

TEST_F(Book, AnEntryCountsOnlyInItsPeriod) {
  add("RD=Main,HNO=1", 1, {.expire = kNow});
  add("RD=Main,HNO=1", 2, {.effective = kNow});
  add("RD=Planned,HNO=1", 3, {.effective = kNow + Duration(1)});
  close();
  EXPECT_EQ(label("RD=Main,HNO=1"), 2);
  EXPECT_EQ(locate(books_, in_vermont("RD=Main,HNO=1"), kNow - Duration(1)), spot(1));
  EXPECT_EQ(verdicts("RD=Planned,HNO=1"), "|RD|HNO");
  EXPECT_EQ(evidence("RD=Main"), "street 2");
}

TEST_F(Book, SeveralBooksActAsOne) {
  builder_.add_road(odd_side("A2=Elm,A3=Avon,RD=Oak"));
  add("A2=Elm,A3=Avon,RD=Main,HNO=1", 1);
  close();
  add("A3=Avon,RD=Oak,HNO=151", 2);
  add("A3=Bath,RD=Main,HNO=1", 3);
  close();
  EXPECT_EQ(label("A2=Elm,A3=Avon,RD=Oak,HNO=151"), 2);
  EXPECT_EQ(label("RD=Main,HNO=1"), kNowhere);
  EXPECT_EQ(verdicts("A2=Elm,A3=Bath,RD=Main,HNO=1"), "A3 RD HNO||A2");
}

TEST_F(Book, ListsItsTownsAsTheyAreSpelled) {
  add("A2=Elm,A3=AVON,A4=Mill,RD=Oak,HNO=1", 0);
  add("A2=Elm,RD=Oak,HNO=1", 20);
  add_county();
  std::vector<std::string> towns;
  for (const auto& [town, box, places] : books_[0]->towns()) {
    towns.push_back(fmt::format("{} {}-{}", town.str().substr(17), box.west, box.east));
  }
  EXPECT_THAT(towns, ElementsAre("A2=Elm,A3=Avon 0-6", "A2=Elm,A3=Bath 7-9", "A2=Elm 20-20"));
}

TEST_F(Book, CountsWhatChanged) {
  add("RD=Main,HNO=1", 1);
  add("RD=Main,HNO=2", 2);
  add("RD=Main,HNO=3", 3);
  builder_.add_road(odd_side("RD=Oak"));
  close();
  add("RD=Main,HNO=1", 1);
  add("RD=Main,HNO=2", 9);
  add("RD=Ash,HNO=3", 3);
  add("RD=Ash,HNO=4", 4);
  builder_.add_road(odd_side("RD=Oak"));
  close();
  const auto [added, changed, removed] = books_[1]->difference_from(*books_[0]);
  EXPECT_THAT((std::array{added, changed, removed}), ElementsAre(2, 1, 1));
}

TEST_F(Book, AgreesWithAScanWhateverTheOrderOfItsEntries) {
  std::mt19937 random(1);
  const auto any_address = [&](unsigned omit_one_in) {
    Address made = in_vermont(fmt::format("RD=r{},HNO={}", random() % 4, random() % 6));
    for (const char* name : {"A2", "A3", "STS"}) {
      if (omit_one_in == 0 || random() % omit_one_in != 0) {
        made.set(name, std::array{"Lane", "Road", "Drive"}[random() % 3]);
      }
    }
    return made;
  };
  std::vector<std::pair<Address, int>> entries;
  for (int i = 0; i < 180; ++i) {
    entries.emplace_back(any_address(0), i);
  }
  for (int pass = 0; pass < 2; ++pass) {
    std::shuffle(entries.begin(), entries.end(), random);
    for (const auto& [known, at] : entries) {
      builder_.add_point(known, spot(at));
    }
    close();
  }
  ASSERT_EQ(books_[0]->key(), books_[1]->key());
  for (int round = 0; round < 2000; ++round) {
    const Address asked = any_address(4);
    std::vector<geo::Position> fitting;
    std::set<std::string> addresses;
    for (const auto& [known, at] : entries) {
      if (asked.covers(known)) {
        fitting.push_back(spot(at));
        addresses.insert(known.key());
      }
    }
    const bool is_placed = asked.find("A2") != nullptr || asked.find("A3") != nullptr;
    ASSERT_EQ(locate(books_, asked, kNow),
              fitting.size() == 1 && is_placed ? std::optional(fitting[0]) : std::nullopt)
        << asked.str();
    ASSERT_EQ(validate(books_, asked, kNow)->invalid.empty(), addresses.size() == 1) << asked.str();
  }
}

TEST_F(Book, TheStoredFormReadsBackAndDamageIsRefusedOrHarmless) {
  builder_.add_road(odd_side("A3=Avon,RD=Oak"));
  add("RD=Old,HNO=1", 0, {.expire = kNow});
  add_county();
  std::string stored;
  books_[0]->encode(stored);
  books_ = {AddressBook::decode(stored).value()};
  EXPECT_EQ(label("A3=Avon,RD=Main Street,HNO=12A"), 2);
  EXPECT_EQ(label("A3=Avon,RD=Oak,HNO=101"), 100);

  for (std::size_t at = 0; at < stored.size(); ++at) {
    EXPECT_FALSE(AddressBook::decode(stored.substr(0, at)));
    for (const int bit : {1, 2, 16, 128}) {
      std::string damaged = stored;
      damaged[at] = static_cast<char>(damaged[at] ^ bit);
      if (const auto book = AddressBook::decode(damaged)) {
        EXPECT_NE((*book)->key(), books_[0]->key());
        locate({&*book, 1}, in_vermont("RD=Oak,HNO=101"), kNow);
        whereabouts_of({&*book, 1}, in_vermont("A3=Avon"), kNow).vicinity.sample(100);
        validate({&*book, 1}, in_vermont("A3=Avon,RD=Man,HNO=12"), kNow, {.similar = 5});
      }
    }
  }
  stored[4] = 3;
  EXPECT_THAT(AddressBook::decode(stored).error().message, HasSubstr("format 3"));
}

TEST_F(Book, GivesBackEachEntryAsItWasWritten) {
  const std::vector<std::string> written{"A3=AVON,RD=Main,STS=St.,PC=05001-1234,HNO=012 A,UNIT=Two",
                                         "A3=Avon,RD=main,STS=Street,HNO=104-20",
                                         "A3=Avon,RD=Peña,HNO=7,{urn:x}gate=B"};
  for (const std::string& text : written) {
    add(text, 1);
  }
  builder_.add_road(odd_side("RD=Oak,STS=Avenue"));
  close();
  std::string stored;
  books_[0]->encode(stored);
  const AddressBookPtr book = AddressBook::decode(stored).value();
  std::vector<std::string> shown;
  book->for_each_point([&](const AddressPoint& point) {
    shown.push_back(point.address.str().substr(17));
    builder_.add_point(point.address, point.position, point.period);
  });
  book->for_each_road([&](const RoadSide& side) { builder_.add_road(side); });
  EXPECT_THAT(shown, testing::UnorderedElementsAreArray(written));
  EXPECT_EQ(builder_.finish()->key(), book->key());
  EXPECT_TRUE(book->is_as_written());
}

TEST_F(Book, OneThatTheFirstReleaseStoredOpensAndValidatesLeniently) {
  const std::string stored = boost::algorithm::unhex(std::string(
      "574d4142014c636f756e74727941314132413352445052445354505354535043484e4f484e53554e49547b75726e"
      "3a6e656e613a786d6c3a6e733a706964663a6e656e614369766963416464727d535450534075737674656c6d2063"
      "6f756e747961766f6e656c6d736d61696e6f616b7065c3b1616e617665737477617930353030313130342d323061"
      "74776f6f66207468651255535654456c6d20436f756e747941766f6e0d0e04040404060606040606085011040414"
      "080808060a020604060a0c02060c04040414080d020202020802020402020202021a00020202020a110202020406"
      "040417020202060b020202080804040c100a0e031c02020304020004020200020400000200010402ffffffffffff"
      "ffffff010080808a978ca303fefff5e8f3dcfcffff01030612e6ffffff1f02010400020080f8cea3030000808ece"
      "1cffb3891380dac40901ca018e0314020280f8cea3030080a8d6b907c09a0c"));
  books_ = {AddressBook::decode(stored).value()};
  std::string again;
  books_[0]->encode(again);
  for (const AddressBookPtr& book : {books_[0], AddressBook::decode(again).value()}) {
    books_ = {book};
    EXPECT_FALSE(book->is_as_written());
    EXPECT_EQ(book->towns()[0].address.str(), "country=US,A1=VT,A2=Elm County,A3=Avon");
    EXPECT_EQ(label("PC=05001,RD=N Main St,HNO=12A"), 1);
    EXPECT_EQ(label("A2=Elm,RD=Pena Way,HNO=104-20"), 2);
    EXPECT_EQ(label("A3=Avon,RD=Avenue of the Elms,HNO=3"), 3);
    EXPECT_EQ(label("A3=Avon,RD=Oak,HNO=151"), 100);
    expect_verdicts(
        {{"A3=Avon,PRD=North,RD=Main,STS=Street,HNO=12A,UNIT=Two", "A3 RD PRD STS HNO UNIT||"},
         {"A3=Avon,RD=Peña Way,HNO=104-20", "A3 RD HNO||"}},
        {.mode = ValidationMode::kNena});
  }
}

TEST_F(Book, AnEmptyBookKnowsNothing) {
  close();
  std::string stored;
  books_[0]->encode(stored);
  EXPECT_EQ(AddressBook::decode(stored).value()->point_count(), 0);
  EXPECT_EQ(label("RD=Main,HNO=1"), kNowhere);
  EXPECT_FALSE(validate(books_, in_vermont("A3=Avon"), kNow));
}

}  // namespace
}  // namespace waymark::civic
