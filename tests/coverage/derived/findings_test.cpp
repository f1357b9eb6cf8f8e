#include <algorithm>

#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const geo::SquareMetres kCellArea = cells(0, 0)->square_metres();

/// Each as "kind cells-or-address party...".
std::vector<std::string> describe(const std::vector<Finding>& findings) {
  std::vector<std::string> lines;
  for (const Finding& finding : findings) {
    std::string line = finding.kind == Finding::Kind::kGap ? "gap " : "overlap ";
    line += finding.civic ? finding.civic->str()
                          : fmt::format("{:.0f}", finding.square_metres / kCellArea);
    for (const Finding::Party& party : finding.parties) {
      line += " " + (party.dataset.empty() ? party.source.str() : party.dataset + "/");
      line += party.feature_id;
    }
    lines.push_back(line);
  }
  return lines;
}

std::vector<Finding> findings(const World& world, geo::SquareMetres at_least = 1000) {
  return must(Deriver().findings(world.catalog(), kNow, {at_least}, kNotCancelled));
}

/// Four features around a hole of 3 by 3 cells.
World frame() {
  World world;
  world.feature("sos", cells(0, 0, 1, 5));
  world.feature("sos", cells(4, 0, 1, 5));
  world.feature("sos", cells(1, 0, 3, 1));
  world.feature("sos", cells(1, 4, 3, 1));
  return world;
}

TEST(Findings, AHoleIsAGapLessTheIslandsInIt) {
  World world = frame();
  world.feature("sos", cells(5, 0, 1, 5));
  EXPECT_THAT(describe(findings(world)), ElementsAre("gap 9 local/0 local/1 local/2 local/3"));
  world.feature("sos", cells(2, 2));
  EXPECT_THAT(describe(findings(world)),
              ElementsAre("gap 8 local/0 local/1 local/2 local/3 local/5"));
  EXPECT_THAT(findings(world, 8.1 * kCellArea), IsEmpty());
}

TEST(Findings, WhatIsProvisionedAndNotCoveredIsAGapAndNoneIsReportedTwice) {
  World world = frame();
  world.provisioning = cells(0, 0, 7, 5);
  EXPECT_THAT(describe(findings(world)),
              ElementsAre("gap 10 local/ local/1", "gap 9 local/0 local/1 local/2 local/3"));
  for (Record& record : world.records) {
    record.period.expire = kNow;
  }
  EXPECT_THAT(describe(findings(world)), ElementsAre("gap 35 local/"));
}

TEST(Findings, AnOverlapHasItsPolygonAndParties) {
  World world;
  world.feature("sos", cells(0, 0, 2, 2)).display_names = {{"West"}};
  world.feature("sos", cells(1, 1, 2, 2));
  world.feature("sos.fire", cells(0, 0, 3, 3));
  world.feature("sos", cells(0, 0, 3, 3)).period.effective = kLater;
  const std::vector<Finding> found = findings(world);
  ASSERT_THAT(describe(found), ElementsAre("overlap 1 local/0 local/1"));
  EXPECT_EQ(found[0].service, urn("sos"));
  EXPECT_EQ(found[0].parties[0].name, "West");
  EXPECT_EQ(geo::box_of(found[0].area->front().exterior), cells(1, 1)->boxes()[0]);
  EXPECT_THAT(findings(world, 1.1 * kCellArea), IsEmpty());
}

TEST(Findings, TreesOverlapEachOtherButNotThemselves) {
  World world;
  world.region("a.example", "sos", cells(0, 0, 1, 3));
  world.region("a.example", "sos", cells(0, 0));
  world.region("b.example", "sos", cells(0, 1, 1, 3));
  for (const char* source : {"c.example", "d.example", "e.example"}) {
    world.region(source, "sos", cells(9, 9));
  }
  EXPECT_THAT(describe(findings(world)), ElementsAre("overlap 2 a.example b.example",
                                                     "overlap 1 c.example d.example e.example"));
}

TEST(Findings, TheServiceAreasOfPlacesMayOverlap) {
  World world;
  world.feature("food", cells(0, 0, 2, 2)).place = middle(0, 0);
  world.feature("food", cells(1, 1, 2, 2)).place = middle(2, 2);
  EXPECT_THAT(findings(world), IsEmpty());
}

TEST(Findings, OneCivicBoundaryThatLeadsTwoWaysIsAnOverlap) {
  World world;
  world.feature("sos", nullptr).civic = {address("country=US,A1=NJ")};
  world.feature("sos", nullptr).civic = {address("country=us,A1=nj")};
  world.feature("sos", nullptr).civic = {address("country=US,A1=NJ,A2=Bergen")};
  world.region("a.example", "sos", nullptr).civic = {address("country=US,A1=NY")};
  world.region("b.example", "sos", nullptr).civic = {address("country=US,A1=NY")};
  EXPECT_THAT(describe(findings(world)),
              ElementsAre("overlap country=US,A1=NJ local/0 local/1",
                          "overlap country=US,A1=NY a.example b.example"));
  world.records[1].uris = world.records[0].uris;
  EXPECT_EQ(findings(world).size(), 1);
}

TEST(Findings, AfterEveryChangeTheyMatchTheCellsAndAFreshAudit) {
  constexpr int kSide = 12;
  std::mt19937 random(3);
  const auto somewhere = [&] {
    const int row = below(kSide - 1, random);
    return cells(row, below(kSide - 2, random), 2, 3);
  };
  World world;
  world.provisioning = cells(0, 0, kSide, kSide);
  for (int i = 0; i < 25; ++i) {
    world.feature("sos", somewhere());
  }
  Deriver deriver;
  for (int step = 0; step < 10; ++step) {
    world.records[random() % world.records.size()].area = somewhere();
    const auto found = must(deriver.findings(world.catalog(), kNow, {1000}, kNotCancelled));
    ASSERT_EQ(describe(found), describe(findings(world)));
    std::vector<int> gaps(std::size_t{kSide} * kSide);
    std::vector<int> overlaps(gaps.size());
    for (const Finding& finding : found) {
      const geo::IndexedArea area(*finding.area);
      for (int cell = 0; cell < kSide * kSide; ++cell) {
        (finding.kind == Finding::Kind::kGap ? gaps : overlaps)[cell] +=
            area.contains(middle(cell / kSide, cell % kSide)) ? 1 : 0;
      }
    }
    for (int cell = 0; cell < kSide * kSide; ++cell) {
      const auto claims = std::ranges::count_if(world.records, [&](const Record& record) {
        return record.area->contains(middle(cell / kSide, cell % kSide));
      });
      ASSERT_EQ(gaps[cell], claims == 0 ? 1 : 0) << step << " " << cell;
      ASSERT_EQ(overlaps[cell] > 0, claims > 1) << step << " " << cell;
    }
  }
}

}  // namespace
}  // namespace waymark::derived
