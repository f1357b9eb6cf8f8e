#include "tests/coverage/civic/book.hpp"

namespace waymark::civic {
namespace {

const std::string kAvon = "A2=Elm County,A3=Avon,";
const std::string kNena2 = "{urn:nena:xml:ns:pidf:nenaCivicAddr2}";

class Validating : public Book {
 protected:
  Validating() {
    add(kAvon + "RD=Quill,STS=Street,PC=05001,HNO=12,{urn:x-waymark:civic:1}MSAG=AVON RURAL", 1);
    add(kAvon + "RD=Quill,STS=Street,PC=05003,HNO=800", 2);
    add(kAvon + "PRD=North,RD=Twin,STS=Street,HNO=12", 3);
    add(kAvon + "PRD=South,RD=Twin,STS=Street,HNO=12", 4);
    add(kAvon + "STP=County Road,RD=40,HNO=5", 5);
    add(kAvon + "RD=O'Dell,STS=Lane,HNO=3", 6);
    add(kAvon + "RD=Larch,STS=Street,HNO=9,BLD=A,UNIT=Apartment 1," + kNena2 + "WING=East", 7);
    add(kAvon + "RD=Larch,STS=Street,HNO=9,BLD=B,UNIT=Apartment 2,LMK=Larch Court", 8);
    add(kAvon + "RD=Farm,STS=Road,HNO=2", 9, {.expire = kChange});
    add(kAvon + "RD=Orchard,STS=Road,HNO=2", 9, {.effective = kChange});
    add("A2=Elm County,A3=Bath,RD=Quill,STS=Street,PC=05002,HNO=12", 10);
    builder_.add_road(odd_side(kAvon + "RD=Range,STS=Road"));
    close();
  }

  Validation suggest(const std::string& text,
                     ValidationMode mode = ValidationMode::kLenient) const {
    return validate(books_, in_vermont(text), kNow,
                    {.mode = mode, .wants_complete = true, .similar = 3})
        .value();
  }

  static constexpr Timestamp kChange = kNow + std::chrono::days(10);
};

TEST_F(Validating, WhatOnlyRoutingForgivesIsInvalid) {
  expect_verdicts({{kAvon + "RD=County Rd 40,HNO=5", "A2 A3 RD HNO||"},
                   {kAvon + "RD=N Twin,STS=St,HNO=12", "A2 A3 RD STS HNO||"},
                   {kAvon + "RD=CR 40,HNO=5", "A2 A3|RD|HNO"},
                   {kAvon + "RD=Odell Ln,HNO=3", "A2 A3|RD|HNO"},
                   {"A2=Elm,A3=Avon,RD=Quill St,HNO=12", "|A2|A3 RD HNO"},
                   {"A3=Avon Rural,RD=Quill St,HNO=12", "|A3|RD HNO"},
                   {kAvon + "RD=Quill St,HNO=12-14", "A2 A3 RD|HNO|"}});
}

TEST_F(Validating, TheListsDescribeOneRecord) {
  expect_verdicts(
      {{kAvon + "RD=Quill St,PC=05003,HNO=12", "A2 A3 RD HNO|PC|"},
       {kAvon + "RD=Twin St,HNO=12", "A2 A3 RD HNO|PRD|"},
       {"A2=Elm County,RD=Quill St,HNO=12", "A2 RD HNO|A3|"},
       {"RD=Quill St,PC=05002,HNO=12", "RD PC HNO||"},
       {kAvon + "RD=Larch St,HNO=9,BLD=A,UNIT=Apartment 2", "A2 A3 RD HNO BLD|UNIT|"},
       {kAvon + "RD=Larch St,HNO=9," + kNena2 + "UNIT_VALUE=2", "A2 A3 RD HNO UNIT_VALUE||"},
       {kAvon + "RD=Larch St,HNO=9," + kNena2 + "WING=West", "A2 A3 RD HNO|WING|"},
       {kAvon + kNena2 + "SITE=Larch Court", "A2 A3 SITE||"}});
}

TEST_F(Validating, NenasModeComparesElementByElement) {
  const std::string quill = kAvon + "RD=QUILL,STS=street,HNO=12";
  expect_verdicts({{quill, "A2 A3 RD STS HNO||"},
                   {quill + ",PRD=North", "A2 A3 RD|PRD|STS HNO"},
                   {kAvon + "RD=Quill,STS=St,HNO=12", "A2 A3 RD|STS|HNO"},
                   {kAvon + "RD=Quill Street,HNO=12", "A2 A3|RD|HNO"},
                   {kAvon + "RD=Quill,HNO=012", "A2 A3 RD|HNO|"},
                   {kAvon + "RD=Quill,HNO=12", "A2 A3 RD HNO||"},
                   {kAvon + "RD=Quill", "A2 A3 RD|HNO|"},
                   {kAvon + "RD=Larch,HNO=9", "A2 A3 RD HNO|BLD|"},
                   {kAvon + "RD=Range,HNO=151", "A2 A3 RD||HNO"},
                   {kAvon + "LMK=Larch Court", "A2 A3 LMK||"},
                   {"A3=Avon,RD=Quill,HNO=12", "A3 RD HNO|A2|"},
                   {kAvon, "A2 A3|RD|"}},
                  {.mode = ValidationMode::kNena});
  const std::vector<std::string> empty{"PRD", "STS"};
  expect_verdicts({{quill, "A2 A3 RD STS HNO||"}, {kAvon + "RD=Quill,HNO=12", "A2 A3 RD|STS|HNO"}},
                  {.mode = ValidationMode::kNena, .empty_elements = empty});
}

TEST_F(Validating, SuggestionsAreAsWrittenAndEachIsValid) {
  const std::string quill = in_vermont(kAvon + "RD=Quill,STS=Street,PC=05001,HNO=12").str();
  for (const ValidationMode mode : {ValidationMode::kLenient, ValidationMode::kNena}) {
    EXPECT_EQ(suggest(kAvon + "RD=quill,HNO=12", mode).complete.value().str(), quill);
    EXPECT_EQ(suggest(kAvon + "RD=Quil,HNO=12", mode).similar.at(0).str(), quill);
    EXPECT_EQ(suggest(kAvon + "RD=O'Dell,HNO=7", mode).similar.at(0).find("HNO")->value, "3");
    EXPECT_FALSE(suggest(kAvon + "RD=Larch,HNO=9", mode).complete);
    const Validation twins = suggest(kAvon + "RD=Twin,HNO=12", mode);
    EXPECT_EQ(twins.similar.size(), 2);
    for (const Address& twin : twins.similar) {
      EXPECT_THAT(validate(books_, twin, kNow, {.mode = mode})->invalid, testing::IsEmpty());
    }
  }
}

TEST_F(Validating, AnAddressIsToBeCheckedAgainAtItsNextPlannedChange) {
  EXPECT_EQ(suggest(kAvon + "RD=Farm Rd,HNO=2").revalidate_after, kChange);
  EXPECT_EQ(suggest(kAvon + "RD=Orchard Rd,HNO=2").revalidate_after, kChange);
  EXPECT_EQ(suggest(kAvon + "RD=Quill St,HNO=12").revalidate_after, kNow + std::chrono::days(30));
}

}  // namespace
}  // namespace waymark::civic
