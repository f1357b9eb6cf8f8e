#include <gtest/gtest.h>

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/narrow.hpp"
#include "coverage/geo/redraw.hpp"
#include "coverage/geo/tiles.hpp"
#include "tests/coverage/geo/samples.hpp"

namespace waymark::geo {
namespace {

/// By GEOS: the area, and all that no empty circle of that width reaches. On the equator.
IndexedArea closed(const Area& area, Metres width) {
  const Degrees radius = degrees(width / 2 / kEquatorRadius);
  return IndexedArea(
      geos::to_area(geos::buffer(geos::buffer(geos::from(area), radius, 1), -radius, 1)));
}

TEST(Narrow, AgreesWithGrowingAndShrinking) {
  Samples samples;
  int narrow = 0;
  int open = 0;
  for (int round = 0; round < 4; ++round) {
    const IndexedArea land(samples.country({0, 10}));
    const IndexedArea* const areas[] = {&land};
    const IndexedArea surely = closed(land.polygons(), 3600);
    const IndexedArea perhaps = closed(land.polygons(), 4400);
    for (int i = 0; i < 1200; ++i) {
      const Position position = samples.in({-0.4, 9.6, 0.4, 10.4});
      if (land.distance_from(position, 100)) {
        continue;
      }
      const bool found = is_narrow(position, areas, 4000);
      ASSERT_TRUE(found ? perhaps.contains(position) : !surely.contains(position))
          << position.lat << ' ' << position.lon;
      ++(found ? narrow : open);
    }
  }
  EXPECT_GT(narrow, 30);
  EXPECT_GT(open, 30);
}

TEST(Narrow, AStraitAcross180CountsAndNoWidthMakesNoGap) {
  const IndexedArea east(area_in(Box{0, 179, 1, 179.995}));
  const IndexedArea west(area_in(Box{0, -179.995, 1, -179}));
  const IndexedArea* const shores[] = {&east, &west};  // 1,113 m apart
  EXPECT_TRUE(is_narrow({0.5, 179.999}, shores, 1150));
  EXPECT_FALSE(is_narrow({0.5, 179.999}, shores, 1100));
  EXPECT_FALSE(is_narrow({0.5, 179.999}, shores, 0));
}

/// Some 3,000 km wide, with a ragged coast, a long border along a parallel, and lakes.
Polygon continent(Samples& samples, int lakes) {
  Ring coast{{49, -90}, {49, -125}};
  for (int i = 0; i <= 3000; ++i) {
    coast.push_back({35 + std::sin(i / 90.0) + samples.between(0, 0.02), -125 + i * 35.0 / 3000});
  }
  std::vector<Ring> holes;
  for (int i = 0; i < lakes; ++i) {
    const int row = i / 30;
    holes.push_back(samples.star({38.0 + row, -122.0 + i % 30}, 5000, 12));
  }
  return normalise({{coast, holes}}, Edges::kStraight).value().area.at(0);
}

TEST(Redraw, BothReadingsLieInsideAndHoldMostOfIt) {
  Samples samples;
  for (const auto& [lakes, most] : {std::pair<int, std::size_t>{5, 100}, {20, 1000}, {90, 100}}) {
    const Polygon original = continent(samples, lakes);
    SquareMetres kept = 0;
    const std::vector<Redrawn> parts = redraw_inside(original, most).value();
    for (const Redrawn& part : parts) {
      EXPECT_LE(position_count(part.polygon), most);
      for (const Edges edges : {Edges::kShortest, Edges::kStraight}) {
        const Area read = normalise({part.polygon}, edges).value().area;
        EXPECT_LT(square_metres(subtract(read, {original}).value()), 1);
        EXPECT_LT(square_metres(subtract(part.certain, read).value()), 1);
      }
      kept += square_metres(part.certain);
    }
    EXPECT_GT(kept, (lakes < 90 ? 0.9 : 0.75) * square_metres({original})) << lakes;
    EXPECT_EQ(parts.size() == 1, lakes < 90);
  }
}

TEST(Tiles, AddUpToThePolygonAndAreHalfADegreeWide) {
  Samples samples;
  const Polygon original = continent(samples, 5);
  const Area tiles = tiles_of(original);
  EXPECT_NEAR(square_metres(tiles) / square_metres({original}), 1, 1e-6);
  for (const Polygon& tile : tiles) {
    const Box box = box_of(tile.exterior);
    ASSERT_LE(std::max(box.north - box.south, box.east - box.west), 0.5);
  }
}

TEST(Cut, LeavesTheSameObjectWhereNothingIsLost) {
  const AreaPtr county = indexed(area_in(Box{50, 10, 50.1, 10.1}));
  const AreaPtr state = indexed(area_in(Box{50, 10, 51, 11}));
  const AreaPtr beside[] = {indexed(area_in(Box{50, 9, 51, 10}))};
  EXPECT_EQ(cut(county, state, beside).value(), county);
  EXPECT_EQ(cut(county, beside[0]).value(), nullptr);
  EXPECT_NEAR(cut(state, nullptr, {&county, 1}).value()->square_metres(),
              state->square_metres() - county->square_metres(), 1000);
}

}  // namespace
}  // namespace waymark::geo
