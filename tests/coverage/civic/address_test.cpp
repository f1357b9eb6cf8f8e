#include "coverage/civic/address.hpp"

#include <gmock/gmock.h>

#include <random>

#include "coverage/civic/boundary_index.hpp"

namespace waymark::civic {
namespace {

using testing::HasSubstr;

Address address(std::string_view text) {
  return Address::parse(text).value();
}

TEST(Address, SpellingsOfOneValueMatch) {
  const std::pair<const char*, const char*> same[] = {
      {"A2=Doña Ana", "A2= DON\u0303A \u00A0ANA\n"},
      {"RD=Hauptstraße", "RD=HAUPTSTRASSE"},
      {"A3=O'Fallon", "A3=O’Fallon"},
      {"A3=Ελλάς", "A3=ΕΛΛΆΣ"},
      {"HNO=１２", "HNO=012"},
      {"HNO=12 A", "HNO=12-a"},
      {"STS=Street", "STS=St."},
      {"STP=AVENUE", "STP=Av"},
      {"PRD=North", "PRD=n"},
      {"POD=South West", "POD=S.W."},
      {"RD=North Main Street Northwest", "RD=N. Main St NW"},
      {"PC=SW1A 1AA", "PC=sw1a1aa"}};
  for (const auto& [a, b] : same) {
    EXPECT_EQ(address(a).key(), address(b).key()) << a;
  }
}

TEST(Address, DifferentValuesStayApart) {
  const std::pair<const char*, const char*> different[] = {{"A3=Peña", "A3=Pena"},
                                                           {"A3=North", "A3=N"},
                                                           {"RD=E Street", "RD=East Street"},
                                                           {"RD=Avenue N", "RD=Avenue North"},
                                                           {"RD=E", "RD=East"},
                                                           {"HNO=1-2", "HNO=12"},
                                                           {"PC=07605", "PC=7605"},
                                                           {"A2=a\\,A3=b", "A2=a,A3=b"}};
  for (const auto& [a, b] : different) {
    EXPECT_NE(address(a).key(), address(b).key()) << a;
  }
}

TEST(Address, FieldsRunFromTheCountryDownAndReadBack) {
  Address mixed = address("HNO=1, {urn:x\\,y}gate=2,A3=Bath\\, Upper,A2=,RD=A=B,country=us,");
  EXPECT_EQ(mixed.str(), "country=US,A3=Bath\\, Upper,RD=A=B,HNO=1,{urn:x\\,y}gate=2");
  EXPECT_EQ(address(mixed.str()), mixed);
  mixed.set("A3", "Avon");
  mixed.set("RD", " ");
  EXPECT_EQ(mixed.leading(3).str(), "country=US,A3=Avon,HNO=1");
}

TEST(Address, ParsingNamesWhatIsWrong) {
  EXPECT_THAT(Address::parse("country=US,NJ").error().message, HasSubstr("'NJ'"));
  EXPECT_THAT(Address::parse("town=Bath").error().message, HasSubstr("'town'"));
  EXPECT_THAT(Address::parse("{urn:x}a b=1").error().message, HasSubstr("not a civic element"));
  EXPECT_THAT(Address::parse("A1=NJ,A1=NY").error().message, HasSubstr("twice"));
  EXPECT_FALSE(Address::parse("A1= "));
}

TEST(Address, ABoundaryCoversWhatHasAllItsElements) {
  const Address county = address("country=US,A2=Bergen");
  EXPECT_TRUE(county.covers(address("country=us,A1=NJ,A2=bergen")));
  EXPECT_FALSE(county.covers(address("country=US,A1=NJ")));
  EXPECT_TRUE(county.is_compatible(address("country=US,A1=NJ")));
  EXPECT_FALSE(county.is_compatible(address("A2=Essex")));
}

TEST(BoundaryIndex, FindsWhatAScanFinds) {
  std::mt19937 random(1);
  const auto any_address = [&] {
    Address made;
    for (const char* name : {"country", "A1", "A2", "A3", "RD", "PC", "{urn:x}a", "{urn:x}b"}) {
      made.set(name, std::array{"", "", "a", "A", "b"}[random() % 5]);
    }
    return made;
  };
  std::vector<Address> boundaries;
  BoundaryIndex index;
  for (std::uint32_t number = 0; number < 300; ++number) {
    index.add(boundaries.emplace_back(any_address()), number);
  }
  for (int round = 0; round < 300; ++round) {
    const Address asked = any_address();
    for (const auto& [search, test] :
         {std::pair(&BoundaryIndex::covering, &Address::covers),
          std::pair(&BoundaryIndex::compatible, &Address::is_compatible)}) {
      std::vector<std::uint32_t> expected;
      for (std::uint32_t number = 0; number < boundaries.size(); ++number) {
        if ((boundaries[number].*test)(asked)) {
          expected.push_back(number);
        }
      }
      std::vector<std::uint32_t> found;
      (index.*search)(asked, found);
      std::sort(found.begin(), found.end());
      ASSERT_EQ(found, expected) << asked.str();
    }
  }
}

}  // namespace
}  // namespace waymark::civic
