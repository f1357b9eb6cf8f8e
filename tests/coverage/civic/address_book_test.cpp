#include "coverage/civic/address_book.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <random>
#include <set>

#include "coverage/geo/geodesy.hpp"

namespace waymark::civic {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr Timestamp kNow(std::chrono::hours(1000));
constexpr int kNowhere = -1;

Address in_vermont(const std::string& text) {
  return Address::parse("country=US,A1=VT," + text).value();
}

/// A point is known by its label, which is also its longitude.
geo::Position spot(int label) {
  return {44, static_cast<double>(label)};
}

/// Runs east along the 44th parallel, from longitude 100 to 100.01.
RoadSide road(const std::string& street, RoadSide::Side side, RoadSide::Parity parity,
              std::uint32_t from, std::uint32_t to) {
  return {in_vermont(street),
          {{44, 100}, {44, 100}, {44, 100.002}, {44, 100.01}},
          side,
          parity,
          from,
          to};
}

RoadSide odd_side(const std::string& street) {
  return road(street, RoadSide::Side::kLeft, RoadSide::Parity::kOdd, 101, 199);
}

class Book : public testing::Test {
 protected:
  void add(const std::string& text, int label, Period period = {}) {
    builder_.add_point(in_vermont(text), spot(label), period);
  }

  /// Ends one book. What is added later goes into another.
  void close() { books_.push_back(builder_.finish()); }

  std::optional<geo::Position> position(const std::string& text) const {
    return locate(books_, in_vermont(text), kNow);
  }

  int label(const std::string& text) const {
    const auto found = position(text);
    return found ? static_cast<int>(found->lon) : kNowhere;
  }

  /// `valid | invalid | unchecked`, after country and A1.
  std::string verdicts(const std::string& text) const {
    const Validation found = validate(books_, in_vermont(text), kNow).value();
    return fmt::format("{}|{}|{}", fmt::join(std::span(found.valid).subspan(2), " "),
                       fmt::join(found.invalid, " "), fmt::join(found.unchecked, " "));
  }

  std::set<int> near(const std::string& text) const {
    std::set<int> labels;
    for (const geo::Position found : neighbours(books_, in_vermont(text), kNow, 100)) {
      labels.insert(static_cast<int>(found.lon));
    }
    return labels;
  }

  void add_county() {
    add("A2=Elm,A3=Avon,RD=Main,STS=St,PC=05001,HNO=12", 1);
    add("A2=Elm,A3=Avon,RD=Main,STS=St,PC=05001,HNO=12,HNS=A", 2);
    add("A2=Elm,A3=Avon,RD=Main,STS=St,PC=05001,HNO=14", 3);
    add("A2=Elm,A3=Avon,RD=Main,STS=Ave,PC=05001,HNO=12", 4);
    add("A2=Elm,A3=Avon,PRD=N,RD=Main,STS=St,PC=05001,HNO=12", 5);
    add("A2=Elm,A3=Avon,PRD=N,RD=Main,STS=St,PC=05001,HNO=16", 6);
    add("A2=Elm,A3=Bath,RD=Main,STS=St,PC=05002,HNO=12", 7);
    add("A2=Elm,A3=Bath,RD=Salter Hill,STS=Rd,PC=05002,HNO=1,UNIT=1", 8);
    add("A2=Elm,A3=Bath,RD=Salter Hill,STS=Rd,PC=05002,HNO=1,UNIT=2", 9);
    close();
  }

  AddressBook::Builder builder_;
  std::vector<AddressBookPtr> books_;
};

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
                                               {"RD=Salter Hill,HNO=1,UNIT=1", 8},
                                               {"RD=Salter Hill Road,HNO=1,UNIT=2", 9}};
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
        "A3=Avon,RD=Main,STS=St,HNO=14-2", "A4=Elsewhere,RD=Main,STS=St,HNO=14"}) {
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
      {"A3=Avon,A4=Mill,RD=Main,HNO=12,FLR=2", "A3 RD HNO||A4 FLR"},
      {"A3=Cork,RD=Main,HNO=12", "|A3|RD HNO"},
      {"A3=Avon,RD=Salter Hill,STS=Rd,HNO=1", "A3|RD|STS HNO"},
      {"A3=Bath,RD=Main,STS=Ave,HNO=12", "A3 RD|STS|HNO"},
      {"A3=Bath,RD=Main Avenue,HNO=12", "A3|RD|HNO"},
      {"A3=Bath,RD=Main Street,HNO=12", "A3 RD HNO||"},
      {"A3=Bath,A6=Main Street,PC=05001,HNO=12", "A3 A6|PC|HNO"},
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
  EXPECT_THAT(near("RD=Main"), ElementsAre(2));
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
  EXPECT_EQ(verdicts("A2=Elm,A3=Bath,RD=Main,HNO=1"), "A2 A3 RD HNO||");
}

TEST_F(Book, NeighboursAreOfTheStreetElseOfTheTown) {
  add_county();
  EXPECT_THAT(near("A3=Avon,RD=Main Avenue,HNO=99"), ElementsAre(4));
  EXPECT_THAT(near("A3=Avon,RD=Main,STS=St,HNO=99"), ElementsAre(1, 2, 3));
  EXPECT_THAT(near("A3=Bath,RD=Nonesuch"), ElementsAre(7, 8, 9));
  EXPECT_THAT(near("PC=05002"), ElementsAre(7, 8, 9));
  EXPECT_THAT(near("A2=Elm,A3=Cork,RD=Main"), IsEmpty());
  EXPECT_EQ(neighbours(books_, in_vermont("A3=Avon"), kNow, 4).size(), 4);
}

TEST_F(Book, ShowsAllThatABoundaryCouldHold) {
  builder_.add_road(odd_side("A2=Elm,RD=Oak"));
  add_county();
  std::set<int> seen;
  const auto note = [&](geo::Position found) {
    seen.insert(static_cast<int>(found.lon));
    return true;
  };
  EXPECT_TRUE(all_within(books_, in_vermont("A3=Bath"), 100, note));
  EXPECT_THAT(seen, ElementsAre(7, 8, 9, 100));
  seen.clear();
  EXPECT_TRUE(all_within(books_, in_vermont("A3=Avon,RD=Main Street,HNO=12"), 100, note));
  EXPECT_THAT(seen, ElementsAre(1, 2));
  EXPECT_FALSE(all_within(books_, in_vermont("A3=Avon"), 5, note));
  EXPECT_FALSE(all_within(books_, in_vermont("A3=Avon"), 100, [](geo::Position) { return false; }));
}

TEST_F(Book, ListsItsTownsAsTheyAreSpelled) {
  add("A2=Elm,A3=AVON,A4=Mill,RD=Oak,HNO=1", 0);
  add("A2=Elm,RD=Oak,HNO=1", 20);
  add_county();
  std::vector<std::string> towns;
  for (const auto& [town, box] : books_[0]->towns()) {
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
        made.set(name, std::to_string(random() % 3));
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
    for (const auto& [known, at] : entries) {
      if (asked.covers(known)) {
        fitting.push_back(spot(at));
      }
    }
    ASSERT_EQ(locate(books_, asked, kNow),
              fitting.size() == 1 ? std::optional(fitting[0]) : std::nullopt)
        << asked.str();
    ASSERT_EQ(validate(books_, asked, kNow)->invalid.empty(), !fitting.empty()) << asked.str();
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
        neighbours({&*book, 1}, in_vermont("A3=Avon"), kNow, 100);
      }
    }
  }
  stored[4] = 2;
  EXPECT_THAT(AddressBook::decode(stored).error().message, HasSubstr("format 2"));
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
