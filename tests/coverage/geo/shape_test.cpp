#include "coverage/geo/shape.hpp"

#include "tests/coverage/geo/samples.hpp"

namespace waymark::geo {
namespace {

bool contains_by_scan(const Area& area, Position p) {
  bool inside = false;
  const auto scan = [&](const Ring& ring) {
    for (std::size_t i = 1; i < ring.size(); ++i) {
      const Position a = ring[i - 1];
      const Position b = ring[i];
      inside ^= (a.lat > p.lat) != (b.lat > p.lat) &&
                p.lon < a.lon + (p.lat - a.lat) / (b.lat - a.lat) * (b.lon - a.lon);
    }
  };
  for (const Polygon& polygon : area) {
    scan(polygon.exterior);
    std::ranges::for_each(polygon.holes, scan);
  }
  return inside;
}

/// By ternary search along every edge.
Metres distance_by_scan(const Area& area, Position p) {
  Metres least = HUGE_VAL;
  const auto scan = [&](const Ring& ring) {
    for (std::size_t i = 1; i < ring.size(); ++i) {
      const auto at = [&](double t) {
        return distance(p, {std::lerp(ring[i - 1].lat, ring[i].lat, t),
                            std::lerp(ring[i - 1].lon, ring[i].lon, t)});
      };
      double from = 0;
      double to = at(0) - distance(ring[i - 1], ring[i]) < least ? 1 : 0;
      while (to - from > 1e-6) {
        const double third = (to - from) / 3;
        at(from + third) < at(to - third) ? to -= third : from += third;
      }
      least = std::min(least, at(from));
    }
  };
  for (const Polygon& polygon : area) {
    scan(polygon.exterior);
    std::ranges::for_each(polygon.holes, scan);
  }
  return least;
}

/// Holds the native answers against GEOS's overlay.
void expect_as_overlay(const Footprint& shape, const IndexedArea& area) {
  const Area shared = intersect(shape.outline(), area.polygons()).value();
  const Area rest = subtract(shape.outline(), area.polygons()).value();
  const Extent extent = shared.empty() ? Extent::kNone
                        : rest.empty() ? Extent::kWhole
                                       : Extent::kPart;
  EXPECT_EQ(shape.extent_in(area), extent);
  EXPECT_NEAR(shape.overlap(area), square_metres(shared), 2 + 1e-7 * square_metres(shared));
  EXPECT_EQ(shape.overlap(area) > 0, !shared.empty());
  EXPECT_EQ(area.overlaps(IndexedArea(shape.outline())), !shared.empty());
}

TEST(IndexedArea, ContainsWhatAScanOfAllEdgesDoes) {
  Samples samples;
  for (int round = 0; round < 10; ++round) {
    const IndexedArea area(samples.country({50, 10}));
    const Ring& ring = area.polygons()[0].exterior;
    for (int i = 0; i < 1000; ++i) {
      Position p = samples.in({49.5, 9.2, 50.5, 10.8});
      p.lat = i % 2 == 0 ? ring[i % ring.size()].lat : p.lat;  // the ray meets a vertex
      ASSERT_EQ(area.contains(p), contains_by_scan(area.polygons(), p));
    }
    ASSERT_TRUE(std::ranges::all_of(ring, [&](Position p) { return area.contains(p); }));
  }
}

TEST(IndexedArea, APointOnASharedBorderIsNeverInNeitherNeighbour) {
  Samples samples;
  for (int round = 0; round < 100; ++round) {
    const Position a = samples.in({-0.02, -0.02, -0.01, 0.02});
    const Position b = samples.in({0.01, -0.02, 0.02, 0.02});
    const IndexedArea west(area_in({a, b, {0, -0.1}}));
    const IndexedArea east(area_in({a, b, {0, 0.1}}));
    ASSERT_FALSE(west.overlaps(east));
    for (int i = 0; i < 200; ++i) {
      const double t = samples.between(0, 1);
      const Position p{std::lerp(a.lat, b.lat, t), std::lerp(a.lon, b.lon, t)};
      ASSERT_TRUE(west.contains(p) || east.contains(p));
    }
  }
}

TEST(IndexedArea, ItsBorderIsInsideAndTheNextNumberIsNot) {
  const IndexedArea area(area_in({{0, 0}, {0, 0.0625}, {0.0625, 0.0625}}));
  EXPECT_TRUE(area.contains({0.03, 0.03}));
  EXPECT_FALSE(area.contains({std::nextafter(0.03, 1), 0.03}));
  EXPECT_TRUE(area.contains({0, 0.03}));
  EXPECT_FALSE(area.contains({-1e-300, 0.03}));
}

TEST(IndexedArea, DistanceIsThatOfTheNearestEdge) {
  Samples samples;
  for (const Position centre : {Position{50, 10}, Position{-70, 179.9}, Position{88, 0}}) {
    const IndexedArea area(samples.country(centre));
    for (int i = 0; i < 25; ++i) {
      const Position p = destination(centre, samples.between(0, 360), samples.between(0, 150'000));
      const Metres wanted = area.contains(p) ? 0 : distance_by_scan(area.polygons(), p);
      ASSERT_NEAR(area.distance_from(p, wanted + 1).value(), wanted, 0.9);
      ASSERT_TRUE(wanted < 1 || !area.distance_from(p, wanted - 1));
    }
  }
}

TEST(IndexedArea, AnEmptyOneHasNothing) {
  const IndexedArea none({});
  EXPECT_FALSE(none.contains({0, 0}));
  EXPECT_FALSE(none.distance_from({0, 0}, HUGE_VAL));
  EXPECT_FALSE(none.overlaps(IndexedArea(area_in(kWorld))));
  EXPECT_EQ(Footprint(Circle{{0, 0}, 1e9}).extent_in(none), Extent::kNone);
}

TEST(IndexedArea, TheKeyIsFixedByTheCoordinates) {
  EXPECT_EQ(key_of({{{{0, 0}, {0, 1}, {1, 0}, {0, 0}}}}), "f8cd52689727eaad06e6c7a0ddfc6ccf");
  EXPECT_EQ(key_of({{{{0, 0}, {-0.0, 1}, {1, 0}, {0, 0}}}}), "f8cd52689727eaad06e6c7a0ddfc6ccf");
  EXPECT_NE(key_of(area_in(Box{0, 0, 1, 1})), key_of(area_in(Box{0, 0, 1, 1.0000000001})));
}

TEST(Footprint, OverlapAndExtentAreThoseOfAnOverlay) {
  Samples samples;
  for (int round = 0; round < 12 && !HasFailure(); ++round) {
    const Position centre{samples.between(-80, 80), round % 3 == 0 ? 180.0 : 10.0};
    const IndexedArea area(samples.country(centre));
    expect_as_overlay(Footprint(samples.country(centre)), area);
    for (int i = 0; i < 15; ++i) {
      const Position at = destination(centre, samples.between(0, 360), samples.between(0, 30'000));
      const Metres size = std::pow(10, samples.between(1, 4.8));
      const Degrees turn = samples.between(0, 360);
      expect_as_overlay(Footprint(Circle{at, size}), area);
      expect_as_overlay(Footprint(Ellipse{at, size, size / 5, turn}), area);
      expect_as_overlay(Footprint(ArcBand{at, size / 2, size, turn, samples.between(1, 400)}),
                        area);
    }
  }
}

TEST(Footprint, SharedEdgesAndCornersAreJudgedAsByAnOverlay) {
  Samples samples;
  for (int round = 0; round < 300 && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    const Area a = samples.mosaic(1 + samples.up_to(3));
    const Area b = samples.mosaic(1 + samples.up_to(12));
    expect_as_overlay(Footprint(a), IndexedArea(b));
    expect_as_overlay(Footprint(b), IndexedArea(b));
    expect_as_overlay(Footprint(a), IndexedArea(subtract(b, a).value()));
  }
}

TEST(Footprint, AreasThatHoldAllOfAShapeTieExactly) {
  const Footprint circle(Circle{{50, 10}, 1000});
  const IndexedArea snug(area_of(Circle{{50, 10}, 1002}).value());
  EXPECT_EQ(circle.overlap(snug), circle.overlap(IndexedArea(area_in(Box{49, 9, 51, 11}))));
  EXPECT_NEAR(circle.overlap(snug), std::numbers::pi * 1e6, 4000);
}

TEST(Footprint, CurvedShapesAreRightToAMetreAnywhereAndAtAnySize) {
  Samples samples;
  const std::vector<Position> centres{{0, 0},      {48, 16},  {-65, 179.99}, {80, -30},
                                      {89.99, 77}, {-90, 10}, {30, -180}};
  for (const Position centre : centres) {
    for (const Metres size : {8.0, 900.0, 9e3, 15e3, 3e5, 1.2e7}) {
      SCOPED_TRACE(fmt::format("{} {} {}", centre.lat, centre.lon, size));
      const Degrees turn = samples.between(0, 360);
      for (const Shape& shape :
           {Shape(Circle{centre, size}), Shape(Ellipse{centre, size, size / 3, turn}),
            Shape(ArcBand{centre, size / 2, size, turn, 250}),
            Shape(ArcBand{centre, 0, size, turn, 30})}) {
        SCOPED_TRACE(shape.index());
        const Footprint exact(shape);
        const IndexedArea drawn(area_of(shape).value());
        ASSERT_TRUE(is_normal(drawn.polygons()));
        const Ring& ring = drawn.polygons().back().exterior;
        for (int i = 0; i < 60; ++i) {
          // From the middle of an edge, or from anywhere: a disagreement ends within a metre.
          const std::size_t k = samples.up_to(static_cast<int>(ring.size()) - 2);
          const Position edge{(ring[k].lat + ring[k + 1].lat) / 2,
                              (ring[k].lon + ring[k + 1].lon) / 2};
          const Position p =
              i % 2 == 0 ? edge : destination(centre, 6 * i, samples.between(0, size));
          bool agrees = false;
          for (int bearing = 0; bearing < 360 && !agrees; bearing += 10) {
            agrees = exact.contains(destination(p, bearing, 1)) == drawn.contains(p);
          }
          ASSERT_TRUE(agrees) << testing::PrintToString(p);
          ASSERT_TRUE(i % 2 == 1 || drawn.distance_from(p, 0.01));
        }
      }
    }
  }
}

TEST(Footprint, AnglesRunClockwiseFromNorth) {
  const Position centre{50, 10};
  const Footprint ellipse(Ellipse{centre, 5000, 200, 60});
  EXPECT_TRUE(ellipse.contains(destination(centre, 240, 4999)));
  EXPECT_FALSE(ellipse.contains(destination(centre, 120, 1000)));
  const Footprint band(ArcBand{centre, 3000, 6000, 350, 30});
  EXPECT_TRUE(band.contains(destination(centre, 19, 3001)));
  EXPECT_FALSE(band.contains(destination(centre, 349, 4000)));
  EXPECT_FALSE(band.contains(centre));
  EXPECT_LT(distance(band.centre(), centroid(band.outline())), 1);
}

TEST(Footprint, AnAbsurdSizeIsTheWholeWorld) {
  const IndexedArea county(area_in(Box{-50, -170, -49, -169}));
  for (const Shape& shape : {Shape(Circle{{50, 10}, 1e300}), Shape(Ellipse{{50, 10}, 1e300, 1e300}),
                             Shape(ArcBand{{50, 10}, 0, 1e300, 0, 360})}) {
    EXPECT_EQ(Footprint(shape).overlap(county), county.square_metres());
  }
  EXPECT_TRUE(is_normal(area_of(Ellipse{{50, 10}, 1e300, 1000, 20}).value()));
  EXPECT_TRUE(is_normal(area_of(ArcBand{{50, 10}, 5, 1e300, 20, 90}).value()));
  EXPECT_EQ(Footprint(ArcBand{{50, 10}, 1e299, 1e300, 0, 90})
                .extent_in(IndexedArea(area_in(Box{49, 9, 51, 11}))),
            Extent::kNone);
}

TEST(Footprint, AShapeWithoutAreaIsAPosition) {
  const IndexedArea area(area_in(Box{50, 10, 51, 11}));
  for (const Shape& shape :
       {Shape(Position{50, 10}), Shape(Circle{{50, 10}, 0}), Shape(Ellipse{{50, 10}, 100, 0}),
        Shape(ArcBand{{50, 10}, 9, 9, 0, 90})}) {
    const Footprint footprint(shape);
    EXPECT_TRUE(footprint.is_position());
    EXPECT_EQ(footprint.extent_in(area), Extent::kWhole);
    EXPECT_EQ(footprint.overlap(area), 0);
    EXPECT_TRUE(footprint.outline().empty());
  }
}

TEST(Footprint, BoxesReachBothSidesOf180AndAllRoundAPole) {
  EXPECT_EQ(Footprint(Position{10, 180}).boxes().size(), 2U);
  EXPECT_EQ(Footprint(Position{90, 5}).boxes()[0], (Box{90, -180, 90, 180}));
  const Footprint across(area_in({{10, 170}, {10, -170}, {20, -170}, {20, 170}}));
  ASSERT_EQ(across.boxes().size(), 2U);
  EXPECT_EQ(across.boxes()[0], (Box{10, -180, 20, -170}));
  EXPECT_EQ(across.boxes()[1], (Box{10, 170, 20, 180}));
}

TEST(Footprint, DistanceIsFromItsNearestPart) {
  const IndexedArea area(area_in(Box{-1, 10, 1, 11}));
  const Position centre = destination({0, 10}, 270, 5000);
  EXPECT_NEAR(Footprint(Circle{centre, 4000}).distance_to(area, 1001).value(), 1000, 0.01);
  EXPECT_NEAR(Footprint(Ellipse{centre, 4000, 500, 0}).distance_to(area, 1e4).value(), 4500, 1);
  EXPECT_FALSE(Footprint(Ellipse{centre, 4000, 500, 90}).distance_to(area, 990));
  EXPECT_EQ(Footprint(Ellipse{centre, 6000, 500, 90}).distance_to(area, 0), 0);
  const Footprint around(area_in(Box{-20, 9.99, -1.01, 30}));
  EXPECT_NEAR(around.distance_to(area, 1e4).value(), distance({-1, 10}, {-1.01, 10}), 1);
}

TEST(Footprint, ACopyOutlivesItsOriginal) {
  auto original = std::make_unique<Footprint>(area_in(Box{0, 0, 1, 1}));
  ASSERT_TRUE(original->contains({0.5, 0.5}));
  const Footprint copy = *original;
  original.reset();
  EXPECT_TRUE(copy.contains({0.5, 0.5}));
}

}  // namespace
}  // namespace waymark::geo
