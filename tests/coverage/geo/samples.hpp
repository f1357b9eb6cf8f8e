#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/geos.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::geo {

inline void PrintTo(Position p, std::ostream* out) {
  *out << fmt::format("({}, {})", p.lat, p.lon);
}

/// The ring in normal form.
inline Area area_in(Ring ring, Edges edges = Edges::kStraight) {
  return normalise({{std::move(ring)}}, edges).value().area;
}

inline Area area_in(const Box& box) {
  return area_in(ring_of(box));
}

inline Area sum_of(const Area& a, const Area& b) {
  const std::vector<const Area*> both{&a, &b};
  return unite(both).value();
}

/// Valid for GEOS, turned as RFC 5964 wants, and unchanged by reading it again either way.
inline testing::AssertionResult is_normal(const Area& area) {
  if (const std::string fault = geos::fault_in(geos::from(area)); !fault.empty()) {
    return testing::AssertionFailure() << fault;
  }
  constexpr double kSliver = 1e-14;
  for (const Polygon& polygon : area) {
    const auto runs_left = [](const Ring& ring) { return signed_size(ring) > kSliver; };
    if (signed_size(polygon.exterior) < -kSliver || std::ranges::any_of(polygon.holes, runs_left)) {
      return testing::AssertionFailure() << "a ring runs the wrong way";
    }
  }
  for (const Edges edges : {Edges::kShortest, Edges::kStraight}) {
    const Result<Normalised> again = normalise(area, edges);
    if (!again || again->area != area || !again->repair.empty()) {
      return testing::AssertionFailure() << "it changes when it is read again";
    }
  }
  return testing::AssertionSuccess();
}

/// Seeded random places and areas.
class Samples {
 public:
  double between(double least, double most) {
    return std::uniform_real_distribution<double>(least, most)(random_);
  }

  int up_to(int most) { return std::uniform_int_distribution<int>(0, most)(random_); }

  Position in(const Box& box) {
    return {between(box.south, box.north), between(box.west, box.east)};
  }

  /// A jagged ring that never crosses itself.
  Ring star(Position centre, Metres radius, int corners) {
    Ring ring;
    for (int i = 0; i < corners; ++i) {
      ring.push_back(destination(centre, -360.0 * i / corners, radius * between(0.4, 1)));
    }
    return ring;
  }

  /// Several parts, holes and islands in them, within 0.5° or so.
  Area country(Position centre) {
    const auto blot = [&](Metres radius) {
      const Position at = destination(centre, between(0, 360), between(0, 25'000));
      return area_in(star(at, radius, 5 + up_to(60)));
    };
    Area area = sum_of(blot(30'000), blot(10'000));
    for (int i = 0; i < 3; ++i) {
      area = sum_of(subtract(area, blot(9'000)).value(), blot(2'000));
    }
    return area;
  }

  /// Triangles on a small grid, so that two such areas share edges and vertices in every way.
  Area mosaic(int tiles) {
    constexpr Degrees kStep = 1.0 / 64;
    Area area;
    for (int i = 0; i < tiles; ++i) {
      const Position corner{50 + up_to(3) * kStep, 10 + up_to(3) * kStep};
      const Degrees side = (1 + up_to(1)) * kStep;
      Ring ring = ring_of({corner.lat, corner.lon, corner.lat + side, corner.lon + side});
      ring.erase(ring.begin() + 1 + up_to(3));
      area = sum_of(area, area_in(ring));
    }
    return area;
  }

 private:
  std::mt19937_64 random_{5222};
};

}  // namespace waymark::geo
