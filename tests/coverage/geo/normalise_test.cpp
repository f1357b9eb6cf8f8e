#include <gmock/gmock.h>

#include "coverage/geo/indexed_area.hpp"
#include "tests/coverage/geo/samples.hpp"

namespace waymark::geo {
namespace {

using testing::HasSubstr;

Ring square(Degrees south, Degrees west, Degrees side) {
  return ring_of({south, west, south + side, west + side});
}

Normalised normal(std::vector<Polygon> polygons, Edges edges = Edges::kStraight) {
  Normalised result = normalise(std::move(polygons), edges).value();
  EXPECT_TRUE(is_normal(result.area));
  return result;
}

void expect_holds(const Area& area, const std::vector<Position>& inside,
                  const std::vector<Position>& outside) {
  const IndexedArea indexed(area);
  for (const Position position : inside) {
    EXPECT_TRUE(indexed.contains(position)) << testing::PrintToString(position);
  }
  for (const Position position : outside) {
    EXPECT_FALSE(indexed.contains(position)) << testing::PrintToString(position);
  }
}

TEST(Normalise, AnOpenClockwiseRingIsClosedAndTurnedWithoutComplaint) {
  const Normalised result = normal({{{{0, 0}, {0.01, 0}, {0.01, 0}, {0, 0.01}}}});
  EXPECT_EQ(result.area, (Area{{{{0, 0}, {0, 0.01}, {0.01, 0}, {0, 0}}}}));
  EXPECT_EQ(result.repair, "");
}

TEST(Normalise, ABowTieKeepsBothLobes) {
  const Normalised result = normal({{{{50, 10}, {50.1, 10.1}, {50, 10.1}, {50.1, 10}}}});
  EXPECT_THAT(result.repair, HasSubstr("self-intersection at latitude 50.05"));
  expect_holds(result.area, {{50.05, 10.01}, {50.05, 10.09}}, {{50.01, 10.05}});
}

TEST(Normalise, WhatIsWoundTwiceIsKept) {
  Ring pentagram;
  for (int i = 0; i < 5; ++i) {
    pentagram.push_back(destination({50, 10}, 144 * i, 1000));
  }
  expect_holds(normal({{pentagram}}).area, {{50, 10}, {50.008, 10}}, {{49.994, 10}});
  Ring twice = square(0, 0, 0.01);
  twice.insert(twice.end(), {{0, 0.01}, {0.01, 0.01}, {0.01, 0}});
  expect_holds(normal({{twice}}).area, {{0.005, 0.005}}, {});
}

TEST(Normalise, ASpikeIsDroppedAndALineEnclosesNothing) {
  EXPECT_NE(normal({{{{0, 0}, {0, 0.02}, {0, 0.01}, {0.01, 0}}}}).repair, "");
  EXPECT_TRUE(normal({{{{0, 0}, {0, 0.01}, {0, 0.02}}}}).area.empty());
  EXPECT_TRUE(normal({{{{0, 0}, {1, 1}}}, {{{5, 5}}}, {}}).area.empty());
}

TEST(Normalise, HolesThatShareASideBecomeOne) {
  const Area area = normal({{square(0, 0, 4), {square(1, 1, 1), square(1, 2, 1)}}}).area;
  ASSERT_EQ(area.size(), 1U);
  EXPECT_EQ(area[0].holes.size(), 1U);
}

TEST(Normalise, AHoleOnTheExteriorBecomesAnInlet) {
  const Area area = normal({{square(0, 0, 4), {square(0, 1, 1)}}}).area;
  ASSERT_EQ(area.size(), 1U);
  EXPECT_TRUE(area[0].holes.empty());
  expect_holds(area, {{2, 2}}, {{0.5, 1.5}});
}

TEST(Normalise, AHoleThatTouchesTwiceSplitsThePolygon) {
  EXPECT_EQ(normal({{square(0, 0, 4), {{{2, 0}, {1, 2}, {2, 4}, {3, 2}}}}}).area.size(), 2U);
}

TEST(Normalise, AnIslandInAHoleStaysAPolygonOfItsOwn) {
  const Normalised result = normal({{square(0, 0, 5), {square(1, 1, 3)}}, {square(2, 2, 1)}});
  EXPECT_EQ(result.area.size(), 2U);
  EXPECT_EQ(result.repair, "");
  expect_holds(result.area, {{0.5, 0.5}, {2.5, 2.5}}, {{1.5, 1.5}});
}

TEST(Normalise, RingsInTheWrongRolesKeepTheirArea) {
  expect_holds(normal({{square(0, 0, 1), {square(2, 2, 1)}}}).area, {{0.5, 0.5}, {2.5, 2.5}}, {});
  expect_holds(normal({{square(1, 1, 1), {square(0, 0, 3)}}}).area, {{0.5, 0.5}}, {{1.5, 1.5}});
}

TEST(Normalise, OverlappingPolygonsAddUp) {
  const Area area = normal({{square(0, 0, 2)}, {square(1, 1, 2)}}).area;
  EXPECT_EQ(area.size(), 1U);
  expect_holds(area, {{0.5, 0.5}, {1.5, 1.5}, {2.5, 2.5}}, {});
}

TEST(Normalise, AnyScribbleComesOutNormalWithAllThatItWindsRound) {
  Samples samples;
  for (int round = 0; round < 150; ++round) {
    Ring ring;
    for (int i = samples.up_to(12); i >= -3; --i) {
      ring.push_back(round % 2 == 0
                         ? samples.in({50, 10, 50.04, 10.04})
                         : Position{50 + samples.up_to(4) / 128.0, 10 + samples.up_to(4) / 128.0});
    }
    const IndexedArea area(normal({{ring}}).area);
    for (int i = 0; i < 30; ++i) {
      const Position p = samples.in({50, 10, 50.04, 10.04});
      double turned = 0;
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const auto angle = [&](Position q) { return std::atan2(q.lat - p.lat, q.lon - p.lon); };
        turned += std::remainder(angle(ring[(k + 1) % ring.size()]) - angle(ring[k]),
                                 2 * std::numbers::pi);
      }
      ASSERT_EQ(area.contains(p), std::abs(turned) > 1) << round;
    }
  }
}

TEST(Normalise, LongEdgesFollowTheShortestLineWithinAMetre) {
  Samples samples;
  for (int round = 0; round < 40; ++round) {
    const Position a = round < 4 ? Position{89.9, 45.0 * round} : samples.in(kWorld);
    const Degrees bearing = samples.between(0, 360);
    const Metres length = std::pow(10, samples.between(4, 6.9));
    const Ring ring{a, destination(a, bearing, length), destination(a, bearing + 40, length)};
    const IndexedArea area(normal({{ring}}, Edges::kShortest).area);
    for (int i = 0; i < 30; ++i) {
      const Metres along = length * samples.between(0.05, 0.95);
      const Position on = destination(a, bearing, along);
      const Degrees ahead = course(on, ring[1]).bearing;
      ASSERT_TRUE(area.contains(destination(on, ahead + 90, 1))) << round;
      ASSERT_FALSE(area.contains(destination(on, ahead - 90, 1))) << round;
    }
  }
}

TEST(Normalise, AnEdgeInAFileStaysOnItsParallel) {
  expect_holds(normal({{square(49, -120, 20)}}).area, {{49, -110.123}}, {{48.999999, -110.123}});
}

TEST(Normalise, NeighboursStillMeetAfterSubdividing) {
  for (const Edges edges : {Edges::kShortest, Edges::kStraight}) {
    for (const Degrees east : {175.3, -171.7}) {
      const Position a{40.1, 165.3};
      const Position b{47.7, east};
      const Area north = normal({{{a, b, {55, 166}}}}, edges).area;
      const Area south = normal({{{b, a, {35, 174}}}}, edges).area;
      EXPECT_TRUE(intersect(north, south)->empty());
      const Area both = sum_of(north, south);
      EXPECT_EQ(both.size(), east > 0 ? 1U : 2U);
      EXPECT_TRUE(both.front().holes.empty() && both.back().holes.empty());
    }
  }
}

TEST(Normalise, AnEdgeAcross180GoesTheShortWay) {
  const Ring hole{{12, 178}, {12, -178}, {14, -178}, {14, 178}};
  const Normalised result = normal({{{{10, 170}, {10, -170}, {20, -170}, {20, 170}}, {hole}}});
  EXPECT_EQ(result.area.size(), 2U);
  EXPECT_EQ(result.repair, "");
  expect_holds(result.area, {{15, 175}, {15, -175}, {15, 180}}, {{15, 0}, {13, 180}, {13, -179}});
}

TEST(Normalise, AVertexAt180MayHaveEitherSign) {
  const Area area = normal({{{{10, 179}, {10, -180}, {11, -180}, {11, 180}, {11, 179}}}}).area;
  EXPECT_NEAR(square_metres(area), square_metres(area_in(Box{10, 179, 11, 180})), 1);
  expect_holds(area, {{10.5, 179.5}, {10.5, -180}}, {{10.5, 0}, {10.5, -179.9}});
}

TEST(Normalise, ARingRoundTheGlobeHoldsTheNearerPole) {
  for (const Edges edges : {Edges::kShortest, Edges::kStraight}) {
    expect_holds(normal({{{{70, 0}, {70, -120}, {70, 120}}}}, edges).area,
                 {{90, 0}, {85, 180}, {85, 33}}, {{60, 0}, {-90, 0}});
    expect_holds(normal({{{{-70, -180}, {-65, -60}, {-75, 60}, {-70, 180}}}}, edges).area,
                 {{-90, 17}, {-85, 180}}, {{-60, 0}, {90, 0}});
  }
}

TEST(Normalise, FilesCutAt180MeanWhatTheyShow) {
  for (const Edges edges : {Edges::kShortest, Edges::kStraight}) {
    expect_holds(normal({{ring_of(kWorld)}}, edges).area, {{0, 0}, {90, 5}, {-45, 180}}, {});
    expect_holds(normal({{ring_of({-60, -180, 70, 180})}}, edges).area, {{0, 0}, {70, 100}},
                 {{71, 0}, {-61, 0}});
    const Ring most{{-90, -180}, {-90, 180}, {10, 180}, {10, 60}, {10, -60}, {10, -180}};
    expect_holds(normal({{most}}, edges).area, {{-80, 0}, {0, 0}}, {{50, 0}});
    const Normalised halves = normal({{square(0, 179, 1)}, {square(0, -180, 1)}}, edges);
    EXPECT_EQ(halves.repair, "");
    expect_holds(halves.area, {{0.5, 179.5}, {0.5, -179.5}}, {{0.5, 0}});
  }
}

TEST(Normalise, AnEdgeAlongOrOverAPoleIsNoDetour) {
  expect_holds(normal({{{{80, 170}, {80, -170}, {90, -170}, {90, 170}}}}).area, {{85, 180}},
               {{85, 0}});
  expect_holds(normal({{{{-90, -170}, {-90, 170}, {20, 170}, {20, 0}, {20, -170}}}}).area, {{0, 0}},
               {{0, 180}, {50, 0}});
  expect_holds(normal({{{{80, 0}, {80, 90}, {80, 180}}}}, Edges::kShortest).area, {{89, 90}},
               {{89, -90}});
  expect_holds(normal({{{{80, 10}, {80, 20}, {90, -100}}}}, Edges::kShortest).area, {{89, 15}},
               {{89, 9}, {89, 21}});
}

TEST(Normalise, CoordinatesOutOfRangeAreRefused) {
  for (const Position bad : {Position{91, 0}, Position{0, -181}, Position{NAN, 0}}) {
    const auto result = normalise({{{{0, 0}, {1, 1}, bad}}}, Edges::kStraight);
    ASSERT_FALSE(result);
    EXPECT_THAT(result.error().message, HasSubstr("out of range"));
  }
  EXPECT_EQ(box_of(area_in({{0, 179}, {0, 180.00000001}, {1, 179}})[0].exterior).east, 180);
}

TEST(Normalise, WorkOutOfProportionIsRefused) {
  Samples samples;
  std::vector<Ring> rings(5);
  for (int i = 0; i < 10'000; ++i) {
    const bool odd = i % 2 == 1;
    rings[0].push_back(samples.in({50, 10, 50.01, 10.01}));
    rings[1].push_back({odd ? 40.0 : -40.0, odd ? i * 1e-4 : 179});
    rings[2].push_back({0, odd ? i * 1e-6 : -i * 1e-6});
    rings[3].push_back({i * 1e-5, odd ? 179.999 : -179.999});
    rings[4].push_back(destination({50, 10}, 45 + 90 * i, 100 + i * 0.1));
  }
  for (const Ring& ring : rings) {
    EXPECT_FALSE(normalise({{ring}}, Edges::kShortest));
  }
  std::vector<Polygon> nested;
  for (int i = 1; i < 2500; ++i) {
    nested.push_back({square(-i * 1e-5, -i * 1e-5, i * 2e-5)});
  }
  EXPECT_FALSE(normalise(nested, Edges::kShortest));
}

TEST(Overlay, ResultsAreNormalAndAddUp) {
  Samples samples;
  for (int round = 0; round < 20; ++round) {
    const Area a = samples.country({60, round % 2 == 0 ? 10.0 : 180.0});
    const Area b = samples.country({60, round % 2 == 0 ? 10.0 : 180.0});
    const Area both = intersect(a, b).value();
    const Area only = subtract(a, b).value();
    ASSERT_TRUE(is_normal(both));
    ASSERT_TRUE(is_normal(only));
    ASSERT_TRUE(is_normal(sum_of(a, b)));
    ASSERT_NEAR(square_metres(both) + square_metres(only), square_metres(a), 1);
  }
  EXPECT_TRUE(unite({})->empty());
  EXPECT_TRUE(intersect({}, area_in(kWorld))->empty());
}

TEST(Overlay, PiecesAreSmallEnoughAndAddUp) {
  Samples samples;
  for (const std::size_t most : {5, 6, 9, 30, 100}) {
    for (const Polygon& polygon : samples.country({45, 10})) {
      SquareMetres total = 0;
      Area whole;
      const std::vector<Polygon> pieces = cut_to_size(polygon, most).value();
      for (const Polygon& piece : pieces) {
        ASSERT_LE(position_count(piece), most);
        ASSERT_TRUE(is_normal({piece}));
        total += square_metres({piece});
        whole = sum_of(whole, {piece});
      }
      ASSERT_NEAR(total, square_metres({polygon}), 1);
      ASSERT_NEAR(square_metres(whole), total, 1);
      ASSERT_LT(square_metres(subtract(whole, {polygon}).value()), 1);
    }
  }
  EXPECT_TRUE(cut_to_size(area_in(Box{-60, -180, 70, 180})[0], 300));
}

TEST(Overlay, GrowingAddsTheMarginAndLittleMore) {
  Samples samples;
  for (const Box& box : {Box{50, 10, 51, 11}, Box{-5, 179, 75, 180}, Box{-90, 0, -89, 90}}) {
    const IndexedArea area(area_in(box));
    const IndexedArea grown(grow(area.polygons(), 100).value());
    ASSERT_TRUE(is_normal(grown.polygons()));
    const Ring& ring = area.polygons()[0].exterior;
    for (int i = 0; i < 2000; ++i) {
      const Position on = ring[samples.up_to(static_cast<int>(ring.size()) - 1)];
      const Position near = destination(on, samples.between(0, 360), samples.between(0, 200));
      const Metres away = area.distance_from(near, 1000).value();
      if (away <= 100 || (away > 110 && near.lat > -89.99)) {
        ASSERT_EQ(grown.contains(near), away <= 100) << testing::PrintToString(near) << away;
      }
    }
  }
}

TEST(Overlay, AHullHoldsItsPositionsTheShortWayRound) {
  const std::vector<Position> places{{-17, 178}, {-16, -179}, {-19, -178}};
  const Area all = hull(places, 1000).value();
  EXPECT_TRUE(is_normal(all));
  expect_holds(all, {places[0], places[1], places[2], {-17.3, 180}}, {{-17, 0}, {-19, 178}});
  EXPECT_NEAR(square_metres(hull(std::span(places).first(1), 1000).value()), 3.25e6, 0.11e6);
  expect_holds(hull(std::span(places).first(2), 1000).value(), {{-16.5, 179.5}}, {{-17, 179.5}});
  expect_holds(hull(std::vector<Position>(2, {0, 0}), 10).value(), {{0, 0}}, {{0.001, 0}});
}

}  // namespace
}  // namespace waymark::geo
