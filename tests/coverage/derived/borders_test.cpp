#include "coverage/derived/border_report.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/normalise.hpp"
#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

constexpr ListSettings kWithGaps{10'000, 2000};

geo::AreaPtr plot(const geo::Box& box) {
  return geo::indexed(must(geo::normalise({{geo::ring_of(box)}}, geo::Edges::kStraight)).area);
}

geo::AreaPtr boundary_at(const ListBoundariesPtr& all, geo::Position position) {
  const auto found = all->find(urn("sos"), geo::Footprint(position), kNow);
  return found ? found->drawing->area : nullptr;
}

ListBoundariesPtr lists_of(const Catalog& catalog) {
  return must(Deriver().list_boundaries(catalog, kNow, kWithGaps, kNotCancelled));
}

/// The world as a tree whose one parent has sent `report` about all of it.
Catalog with_report(const World& world, BorderReport report) {
  report.parent = must(ServerName::parse("guide.example"));
  report.known = {geo::kWorld};
  const std::vector parents{report.parent};
  return {must(ServerName::parse("self.example")),
          {std::make_shared<const Dataset>(world.dataset())},
          {},
          kNow,
          nullptr,
          std::make_shared<const Borders>(
              parents, std::vector{std::make_shared<const BorderReport>(std::move(report))})};
}

SourceGround neighbour(const std::string& service, geo::AreaPtr area) {
  return {must(ServerName::parse("next.example")), urn(service), std::move(area)};
}

TEST(ListBoundaries, OneRunsAcrossAGapOnlyWhereBothSidesAgree) {
  World world;
  world.feature("sos.fire", plot({50, 9.9, 50.1, 9.995}));
  world.feature("sos.fire", plot({50, 10.005, 50.1, 10.1}));  // 717 m further, in the next tile
  world.feature("sos.police", plot({50, 10.11, 50.1, 10.2}));
  world.feature("sos.fire", plot({50, 9.8, 50.1, 9.87}));  // 2,150 m further
  const geo::AreaPtr merged = boundary_at(lists_of(world.catalog()), {50.05, 9.95});
  EXPECT_TRUE(merged->contains({50.05, 10}) && merged->contains({50.05, 10.05}));
  EXPECT_FALSE(merged->contains({50.05, 10.104}) || merged->contains({50.05, 9.89}));
}

TEST(ListBoundaries, ATreeFillsAHoleOnlyOnceToldThatNobodyIsInIt) {
  World world;
  const geo::AreaPtr hole = plot({50.04, 10.04, 50.05, 10.05});
  geo::Polygon land = plot({50, 10, 50.1, 10.1})->polygons()[0];
  land.holes.emplace_back(hole->polygons()[0].exterior.rbegin(),
                          hole->polygons()[0].exterior.rend());
  world.feature("sos.fire", geo::indexed({land}));
  const auto fills = [&](const Catalog& catalog) {
    return boundary_at(lists_of(catalog), {50.01, 10.01})->contains({50.045, 10.045});
  };
  EXPECT_TRUE(fills(with_report(world, {})));
  EXPECT_FALSE(fills(with_report(world, {.neighbours = {neighbour("sos", hole)}})));
  const auto untold = std::make_shared<const Borders>(
      std::vector{must(ServerName::parse("guide.example"))}, std::vector<BorderReportPtr>());
  EXPECT_FALSE(fills({must(ServerName::parse("self.example")),
                      {std::make_shared<const Dataset>(world.dataset())},
                      {},
                      kNow,
                      nullptr,
                      untold}));
}

TEST(ListBoundaries, ThoseOfATreeStopAtWhatItsParentAllows) {
  World world;
  world.feature("sos.fire", plot({50, 10, 50.1, 10.2}));
  const ListBoundariesPtr all =
      lists_of(with_report(world, {.allowance = {true, plot({50, 10, 50.1, 10.1})}}));
  EXPECT_FALSE(boundary_at(all, {50.05, 10.05})->contains({50.05, 10.15}));
  EXPECT_EQ(boundary_at(all, {50.05, 10.15}), nullptr);
}

TEST(ListBoundaries, AChangeWithdrawsOnlyTheGroundThatItTouches) {
  World world;
  geo::Ring outline = plot({40, 0.5, 44, 9.5})->polygons()[0].exterior;
  outline.pop_back();
  world.region("state.example", "sos.fire", within(outline));
  const ListBoundariesPtr before = lists_of(world.catalog());
  outline[0].lat += 0.001;
  world.records[0].area = within(outline);
  const ListBoundariesPtr kept = before->still_true_in(world.catalog());
  EXPECT_EQ(boundary_at(kept, {40.5, 0.7}), nullptr);
  for (const geo::Position far : {geo::Position{40.5, 2.2}, {42.5, 5.5}, {43.9, 9.4}}) {
    ASSERT_NE(boundary_at(kept, far), nullptr);
    EXPECT_TRUE(boundary_at(kept, far)->lies_within(*boundary_at(before, far)));
    EXPECT_FALSE(boundary_at(kept, far)->contains({40.0001, 0.5001}));
  }
}

TEST(ListBoundaries, AChangeLeavesOneEverywhereBeyondAHundredKilometres) {
  World world;
  world.region("state.example", "sos.fire", plot({0, 0, 3, 3}));
  const ListBoundariesPtr before = lists_of(world.catalog());
  world.region("town.example", "sos.police", plot({1.001, 1.001, 1.002, 1.002}));
  const ListBoundariesPtr kept = before->still_true_in(world.catalog());
  EXPECT_EQ(boundary_at(kept, {1.0015, 1.0015}), nullptr);
  for (int row = 0; row < 30; ++row) {
    for (int column = 0; column < 30; ++column) {
      const geo::Position spot{0.09 + row * 0.1, 0.09 + column * 0.1};
      if (geo::distance(spot, {1.0015, 1.0015}) > 100'000) {
        ASSERT_NE(boundary_at(kept, spot), nullptr) << row << ' ' << column;
      }
    }
  }
}

TEST(ListBoundaries, AServiceCoversItsChildrensGroundWhetherOrNotTheyReachBeyondIt) {
  for (const geo::Degrees east : {10.05, 10.1, 10.3}) {
    World world;
    world.region("state.example", "sos", plot({50, 10, 50.1, 10.1}));
    world.region("state.example", "sos.police", plot({50, 10, 50.1, 10.02}));
    world.region("state.example", "sos.police.rail", plot({50, 10, 50.1, east}));
    const ListBoundariesPtr all = lists_of(world.catalog());
    const auto top = all->find(urn(""), geo::Footprint(geo::Position{50.05, 10.01}), kNow);
    EXPECT_TRUE(top.value().drawing->area->contains({50.05, 10.09}));
    EXPECT_EQ(top.value().drawing->area->contains({50.05, 10.2}), east > 10.2);
  }
}

TEST(ListBoundaries, AShapeAcross180GetsBothHalvesIfTheyAgree) {
  World world;
  world.feature("sos.fire", plot({51, 179.5, 52, 180}));
  world.feature("sos.fire", plot({51, -180, 51.5, -179.5}));
  world.feature("sos.police", plot({51.5, -180, 52, -179.5}));
  const ListBoundariesPtr all = lists_of(world.catalog());
  const auto found = all->find(urn("sos"), geo::Footprint(geo::Circle{{51.2, 179.999}, 500}), kNow);
  ASSERT_TRUE(found && found->across_180);
  EXPECT_TRUE(found->drawing->area->contains({51.2, 179.6}) &&
              found->across_180->area->contains({51.2, -179.6}));
  EXPECT_EQ(all->find(found->key(), kNow)->across_180->polygons(), found->across_180->polygons());
  EXPECT_FALSE(all->find(urn("sos"), geo::Footprint(geo::Circle{{51.8, 179.999}, 500}), kNow));
}

TEST(Findings, ATreeFindsWhatItSharesWithANeighbourAndWhatLiesOutside) {
  World world;
  world.feature("sos", plot({50, 10, 50.1, 10.1}));
  const Catalog catalog =
      with_report(world, {.allowance = {true, plot({50, 10, 50.09, 10.1})},
                          .neighbours = {neighbour("sos", plot({50, 10.09, 50.1, 10.2})),
                                         neighbour("sos", plot({50, 9.9, 50.1, 9.999})),
                                         neighbour("sos", plot({50, 10.15, 50.1, 10.3}))}});
  std::map<std::string_view, geo::SquareMetres> sizes;
  for (const Finding& finding :
       must(Deriver().findings(catalog, kNow, {1000, 2000}, kNotCancelled))) {
    EXPECT_TRUE(sizes.emplace(finding.kind_name(), finding.square_metres).second);
    EXPECT_EQ(finding.parties.size(), finding.kind == Finding::Kind::kOutside ? 1 : 2);
  }
  EXPECT_NEAR(sizes["overlap"], 7'965'000, 20'000);
  EXPECT_NEAR(sizes["gap"], 796'500, 10'000);
  EXPECT_NEAR(sizes["outside"], 7'958'000, 20'000);
}

TEST(Announcement, CivicRegionsAreCutToThePrefixesAndOneWhollyOutsideIsAWarning) {
  World world;
  world.feature("sos", plot({50, 10, 50.1, 10.1})).civic = {address("country=US,A2=Lee"),
                                                            address("country=US,A1=MD")};
  const Catalog catalog = with_report(
      world, {.allowance = {true, plot({40, 10, 40.1, 10.1}), {address("country=US,A1=VA")}}});
  const Announcement said = must(Deriver().announcement(catalog, kNow, {}, kNotCancelled));
  ASSERT_EQ(said.records.size(), 2);
  EXPECT_TRUE(said.records[1].gap_terms);
  EXPECT_THAT(said.records[0].civic, testing::ElementsAre(address("country=US,A1=VA,A2=Lee")));
  EXPECT_THAT(said.warning,
              testing::HasSubstr(
                  "all boundaries of urn:service:sos lie outside what guide.example allows"));
}

/// The services for which the node says that it takes gaps. It names its margin for every one.
std::vector<std::string> services_with_gaps(const Catalog& catalog) {
  std::vector<std::string> services;
  std::size_t margins = 0;
  const Announcement said = must(Deriver().announcement(catalog, kNow, {7, 900}, kNotCancelled));
  for (const Record& record : said.records) {
    margins += record.gap_terms && record.gap_terms->rules.margin == 7 ? 1 : 0;
    if (record.gap_terms && record.gap_terms->takes_gaps) {
      services.push_back(record.service.str());
    }
  }
  EXPECT_EQ(margins, catalog.layers().size());
  return services;
}

TEST(Announcement, ATreeTakesGapsOnlyOnceToldAndNotForAServiceRelatedToOneOfPlaces) {
  World world;
  for (const std::string service : {"sos", "food", "food.pizza", "shop", "shop.shoes"}) {
    Record& feature = world.feature(service, plot({50, 10, 50.1, 10.1}));
    if (service == "sos" || service == "food" || service == "shop.shoes") {
      feature.place = {50.05, 10.05};
    }
  }
  EXPECT_THAT(services_with_gaps(with_report(world, {})), testing::IsEmpty());
  EXPECT_THAT(
      services_with_gaps(with_report(world, {.asked = vicinity_of(world.catalog(), {7, 900})})),
      testing::ElementsAre("urn:service:sos"));
}

TEST(BorderReports, GroundThatComesRoundAgainIsPassedOnOnce) {
  const SourceGround ground = neighbour("sos", plot({50, 10, 50.1, 10.1}));
  const Catalog catalog =
      with_report({}, {.neighbours = {ground, ground}, .provisioned = {ground, ground}});
  const BorderReport report =
      outline_report(catalog, must(ServerName::parse("child.example")), {geo::kWorld}, "", kNow);
  EXPECT_EQ(report.neighbours.size(), 1);
  EXPECT_EQ(report.provisioned.size(), 1);
}

}  // namespace
}  // namespace waymark::derived
