#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/spatial_index.hpp"
#include "tests/coverage/geo/samples.hpp"

namespace waymark::geo {
namespace {

constexpr Degrees dms(double whole, double minutes, double seconds) {
  return whole + minutes / 60 + seconds / 3600;
}

// Geoscience Australia's worked example.
TEST(Geodesy, FlindersPeakToBuninyongIsAsPublished) {
  const Position peak{-dms(37, 57, 3.72030), dms(144, 25, 29.52440)};
  const Position buninyong{-dms(37, 39, 10.15610), dms(143, 55, 35.38390)};
  const Degrees bearing = dms(306, 52, 5.37);
  EXPECT_NEAR(distance(peak, buninyong), 54972.271, 0.001);
  EXPECT_NEAR(course(peak, buninyong).bearing, bearing - 360, 1e-5);
  EXPECT_LT(distance(destination(peak, bearing, 54972.271), buninyong), 0.005);
}

// Karney, "Algorithms for geodesics" (2013), tables 4 to 6, and the meridian's length.
TEST(Geodesy, NearlyOppositePlacesAreAsPublished) {
  EXPECT_NEAR(distance({-30, 0}, {29.9, 179.8}), 19989832.828, 0.01);
  EXPECT_NEAR(course({-30, 0}, {29.9, 179.8}).bearing, 161.890525, 0.01);
  EXPECT_NEAR(distance({0, 0}, {0, 180}), 20003931.459, 0.01);
  EXPECT_NEAR(distance({90, 0}, {-90, 0}), 20003931.459, 0.01);
  EXPECT_NEAR(distance({0, 20}, {90, 0}), 10001965.729, 0.01);
}

TEST(Geodesy, GoingSomewhereAndMeasuringBackAgree) {
  Samples samples;
  for (int i = 0; i < 5000; ++i) {
    Position from = samples.in(kWorld);
    from.lat = i % 50 == 0 ? std::copysign(90, from.lat) : from.lat;
    const Metres length =
        i % 20 == 1 ? samples.between(19.7e6, 19.96e6) : std::pow(10, samples.between(-1, 7.29));
    const Position to = destination(from, samples.between(-400, 400), length);
    ASSERT_NEAR(distance(from, to), length, 0.01) << testing::PrintToString(from);
    ASSERT_NEAR(distance(halfway(from, to), to), length / 2, 0.01);
    ASSERT_EQ(halfway(from, to), halfway(to, from));
    ASSERT_TRUE(std::ranges::any_of(boxes_around(from, length + 0.001),
                                    [&](const Box& box) { return box.contains(to); }));
  }
}

TEST(Geodesy, TheWorldHasItsPublishedArea) {
  constexpr SquareMetres kEarth = 510'065'621'724'088;
  EXPECT_NEAR(square_metres(area_in(kWorld)), kEarth, 1e4);
  EXPECT_NEAR(square_metres(area_in({{0, 0}, {0, 90}, {90, 0}}, Edges::kShortest)), kEarth / 8,
              1e4);
}

TEST(Geodesy, TheCentroidIsFoundAcross180AndAroundAPole) {
  EXPECT_LT(distance(centroid(area_in({{-1, 179}, {-1, -179}, {1, -179}, {1, 179}})), {0, 180}), 1);
  EXPECT_LT(distance(centroid(area_in({{80, 0}, {80, 120}, {80, -120}})), {90, 0}), 1);
  const Area triangle = area_in({{50, 10}, {50, 10.0003}, {50.0003, 10}});
  EXPECT_LT(distance(centroid(triangle), {50.0001, 10.0001}), 0.01);
}

TEST(BoxIndex, FindsWhatAScanFinds) {
  Samples samples;
  const auto any_box = [&] {
    const Position corner{1.0 * samples.up_to(40), 1.0 * samples.up_to(40)};
    return Box{corner.lat, corner.lon, corner.lat + samples.up_to(3),
               corner.lon + samples.up_to(3)};
  };
  std::vector<std::pair<Box, std::uint32_t>> boxes;
  for (std::uint32_t i = 0; i < 500; ++i) {
    boxes.emplace_back(any_box(), i);
  }
  const BoxIndex index(boxes);
  for (int i = 0; i < 300; ++i) {
    const Box asked = any_box();
    std::vector<std::uint32_t> wanted;
    for (const auto& [box, number] : boxes) {
      if (box.meets(asked)) {
        wanted.push_back(number);
      }
    }
    std::vector<std::uint32_t> found;
    index.search(asked, found);
    std::ranges::sort(found);
    ASSERT_EQ(found, wanted);
  }
}

TEST(PositionIndex, TheNearestAreThoseThatSortFirst) {
  Samples samples;
  std::vector<std::pair<Position, std::uint32_t>> places;
  for (std::uint32_t i = 0; i < 600; ++i) {
    // Some share one address, and some are as far by chord as others are by surface.
    const Position spread = i % 2 == 0 ? samples.in(kWorld) : destination({0, 0}, i, 3e6 + i);
    places.emplace_back(i % 10 == 0 ? Position{48, 180} : spread, 1000 - i);
  }
  const PositionIndex index(places);
  const auto admit = [](std::uint32_t number) { return number % 3 != 0; };
  for (int i = 0; i < 60; ++i) {
    const Position from = i == 0   ? Position{0, 0}
                          : i == 1 ? Position{48, -179.9}
                                   : samples.in(kWorld);
    std::vector<std::pair<Metres, std::uint32_t>> wanted;
    for (const auto& [position, number] : places) {
      if (admit(number)) {
        wanted.emplace_back(distance(from, position), number);
      }
    }
    std::ranges::sort(wanted);
    const std::size_t count = i == 2 ? SIZE_MAX : 5 + samples.up_to(20);
    wanted.resize(std::min(count, wanted.size()));
    std::vector<std::pair<Metres, std::uint32_t>> found;
    for (const auto& [number, metres] : index.nearest(from, count, admit)) {
      found.emplace_back(metres, number);
    }
    ASSERT_EQ(found, wanted);
  }
}

TEST(PositionIndex, AnEmptyOneFindsNothing) {
  std::vector<std::uint32_t> found;
  PositionIndex().search(kWorld, found);
  BoxIndex().search(kWorld, found);
  EXPECT_TRUE(found.empty());
  EXPECT_TRUE(PositionIndex().nearest({}, 5, {}).empty());
}

}  // namespace
}  // namespace waymark::geo
