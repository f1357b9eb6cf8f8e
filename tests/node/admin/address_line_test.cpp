#include "node/admin/address_line.hpp"

#include <gmock/gmock.h>

#include <random>

namespace waymark::admin {
namespace {

/// A tree's own addresses, beside the counties of another.
class AddressLine : public testing::Test {
 protected:
  static CatalogPtr make_catalog() {
    civic::AddressBook::Builder book;
    for (const char* address : {"country=US,A1=VT,A3=Arlington,PC=05250,RD=Walnut,STS=Ct,HNO=92",
                                "country=US,A1=VT,A3=Arlington,PC=05250,RD=Main,STS=St,HNO=12",
                                "country=US,A1=VT,A3=North Hero,PC=05474,RD=Main,STS=St,HNO=12",
                                "country=US,A1=VT,A3=Washington,RD=Main,STS=St,HNO=14",
                                "country=US,A1=CT,A3=Avon,RD=Elm,STS=St,HNO=1",
                                "country=AT,A1=Wien,A3=Wien,PC=1010,RD=Hauptstraße,HNO=5"}) {
      book.add_point(civic::Address::parse(address).value(), {.lat = 43, .lon = -73});
    }
    Record region{.source = ServerName::parse("other.example").value(),
                  .source_id = "sos",
                  .service = ServiceUrn::parse("urn:service:sos").value()};
    for (const char* county : {"A1=VA,A2=Arlington County", "A1=MD,A2=Baltimore County",
                               "A1=MD,A2=Baltimore city", "A1=WA,A2=King County"}) {
      region.civic.push_back(civic::Address::parse(std::string("country=US,") + county).value());
    }
    const auto dataset =
        std::make_shared<const Dataset>(Dataset{.name = "points", .addresses = book.finish()});
    const std::vector received{std::make_shared<const Record>(std::move(region))};
    return std::make_shared<const Catalog>(ServerName(), std::vector{dataset}, received,
                                           Timestamp());
  }

  /// With `|` between them.
  std::string readings(std::string_view line) const {
    std::string all;
    for (const civic::Address& address :
         read_address_line(line, known_, catalog_->address_books(), Timestamp())) {
      all += (all.empty() ? "" : " | ") + address.str();
    }
    return all;
  }

 private:
  CatalogPtr catalog_ = make_catalog();
  Gazetteer known_{*catalog_};
};

TEST_F(AddressLine, CommasCaseAndTheStatesNameMakeNoDifference) {
  for (const char* line :
       {"92 Walnut Ct, Arlington, VT 05250", "92 Walnut Ct Arlington VT 05250",
        "  92  Walnut Ct,,arlington , vermont, 05250, USA ", "92 Walnut Ct\nARLINGTON, Vt. 05250",
        "92, Walnut Ct, Arlington, VT 05250", "Town Hall, 92 Walnut Ct, Arlington 05250",
        "92\u00a0Walnut Ct,\u00a0Arlington VT 05250"}) {
    EXPECT_EQ(readings(line), "country=US,A1=VT,A3=Arlington,RD=Walnut Ct,PC=05250,HNO=92") << line;
  }
}

TEST_F(AddressLine, AWordWithTwoMeaningsIsReadByItsPlace) {
  const std::pair<const char*, const char*> kCases[] = {
      {"92 Walnut Ct 05250", "country=US,A1=VT,RD=Walnut Ct,PC=05250,HNO=92"},
      {"1 Elm St Avon CT", "country=US,A1=CT,A3=Avon,RD=Elm St,HNO=1"},
      {"14 Main St, Washington", "country=US,A1=VT,A3=Washington,RD=Main St,HNO=14"},
      {"1 Pike St, Seattle, Washington", "country=US,A1=WA,A3=Seattle,RD=Pike St,HNO=1"},
      {"5 Avon Rd North Hero", "country=US,A1=VT,A3=North Hero,RD=Avon Rd,HNO=5"},
      {"Route 7, Avon", "country=US,A1=CT,A3=Avon,RD=Route 7"},
      {"5th Ave, Avon", "country=US,A1=CT,A3=Avon,RD=5th Ave"},
      {"3 1/2 Elm St, Apt 4, Avon", "country=US,A1=CT,A3=Avon,RD=Elm St,HNO=3 1/2,UNIT=Apt 4"},
      {"Towson, Baltimore Co, MD", "country=US,A1=MD,A2=Baltimore Co,A3=Towson"},
      {"Hauptstraße 5, 1010 Wien", "country=AT,A1=Wien,A3=Wien,RD=Hauptstraße,PC=1010,HNO=5"}};
  for (const auto& [line, expected] : kCases) {
    EXPECT_EQ(readings(line), expected) << line;
  }
}

TEST_F(AddressLine, WhatTheLineLeavesOpenGivesOneReadingEach) {
  EXPECT_EQ(readings("Arlington"),
            "country=US,A1=VT,A3=Arlington | country=US,A1=VA,A2=Arlington County");
  EXPECT_EQ(readings("12 Main St"),
            "country=US,A1=VT,A3=Arlington,RD=Main St,HNO=12 | "
            "country=US,A1=VT,A3=North Hero,RD=Main St,HNO=12");
  EXPECT_EQ(readings("Baltimore City"), "country=US,A1=MD,A2=Baltimore city");
}

TEST_F(AddressLine, AnUnknownPlaceStaysAsTypedAndOtherTextIsNoAddress) {
  EXPECT_EQ(readings("9 State St, Albany, NY 12207"), "A1=NY,A3=Albany,RD=State St,PC=12207,HNO=9");
  for (const char* line : {"", " , ,", "sip:psap@example.org", "dispatch"}) {
    EXPECT_EQ(readings(line), "") << line;
  }
}

TEST_F(AddressLine, AnyJumbleOfWordsGivesAddressesThatCanBeAskedFor) {
  const std::vector<std::string> words = {"12",    "1/2",  "VT",  "Ct",   "Avon", "County",
                                          "05250", "#",    ",",   "Wien", "USA",  "\\",
                                          "=",     "1010", "Apt", "-"};
  std::mt19937 random(1);
  for (int round = 0; round < 2000; ++round) {
    std::string line;
    for (auto count = random() % 7; count > 0; --count) {
      line += words[random() % words.size()] + ' ';
    }
    const std::string all = readings(line);
    EXPECT_TRUE(all.empty() || civic::Address::parse(all.substr(0, all.find(" | ")))) << line;
  }
}

}  // namespace
}  // namespace waymark::admin
