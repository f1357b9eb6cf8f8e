#include "coverage/geo/lone_holes.hpp"

#include <gtest/gtest.h>

#include "coverage/geo/indexed_area.hpp"
#include "tests/coverage/geo/samples.hpp"

namespace waymark::geo {
namespace {

Ring square_at(Degrees lat, Degrees lon, Degrees side) {
  return ring_of({lat, lon, lat + side, lon + side});
}

/// Corners on a coarse grid, so that it touches, crosses and encloses other rings, and itself.
Ring stray_ring(Samples& samples) {
  constexpr Degrees kStep = 1.0 / 1024;
  const Position from{(samples.up_to(40) - 6) * kStep, (samples.up_to(40) - 6) * kStep};
  if (samples.up_to(1) == 0) {
    return square_at(from.lat, from.lon, (1 + samples.up_to(8)) * kStep / 2);
  }
  Ring ring;
  for (int corners = 3 + samples.up_to(1); corners > 0; --corners) {
    ring.push_back({from.lat + samples.up_to(3) * kStep, from.lon + samples.up_to(3) * kStep});
  }
  ring.push_back(ring.front());
  return ring;
}

/// Holes that no stray ring reaches: enough of them to be judged one by one.
void add_far_holes(Polygon& polygon) {
  for (int i = 0; i < 120; ++i) {
    const int row = i / 12;
    polygon.holes.push_back(square_at(0.05 + row * 0.002, 0.05 + i % 12 * 0.002, 0.001));
  }
}

TEST(LoneHoles, AnAreaWithManyIsValidJustWhenGeosFindsItValidWithoutThem) {
  Samples samples;
  int valid = 0;
  constexpr int kRounds = 400;
  for (int round = 0; round < kRounds; ++round) {
    Area area{{square_at(0, 0, 0.08)}};
    for (int i = samples.up_to(3); i >= 0; --i) {
      area[0].holes.push_back(stray_ring(samples));
    }
    if (round % 3 == 0) {
      area[0].holes.push_back(square_at(0.008, 0.008, 0.015));
      area.push_back({stray_ring(samples)});
    }
    const bool is_valid = geos::fault_in(geos::from(area)).empty();
    add_far_holes(area[0]);
    ASSERT_GE(lone_holes_of(area).holes[0].size(), 120);
    ASSERT_EQ(geos::fault_in(geos::from(area)).empty(), is_valid) << round;
    valid += is_valid ? 1 : 0;
  }
  EXPECT_GT(valid, 40);
  EXPECT_LT(valid, kRounds - 40);
}

TEST(LoneHoles, ARepairKeepsThemAndMendsTheRestAsItWouldWithoutThem) {
  Area area{{square_at(0, 0, 0.08), {square_at(0.01, 0.01, 0.01), square_at(0.02, 0.012, 0.004)}}};
  ASSERT_FALSE(geos::fault_in(geos::from(area)).empty());
  const Area few = geos::to_area(geos::from(area));
  add_far_holes(area[0]);
  const Area many = geos::to_area(geos::from(area));
  EXPECT_TRUE(is_normal(many));
  const Area lost = subtract(few, many).value();
  EXPECT_EQ(lost.size(), 120);
  EXPECT_NEAR(geos::square_degrees(geos::from(lost)), 120e-6, 1e-12);
  EXPECT_TRUE(subtract(many, few).value().empty());
}

}  // namespace
}  // namespace waymark::geo
