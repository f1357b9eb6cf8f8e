#include "coverage/geo/narrow.hpp"

#include <cmath>
#include <numbers>
#include <queue>

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"

namespace waymark::geo {
namespace {

/// A square of possible centres for an empty circle, in metres from the position.
struct Centres {
  Metres east = 0;
  Metres north = 0;
  Metres half_side = 0;
  Metres clearance = 0;  // from the nearest area, at its middle

  Metres reach() const { return half_side * std::numbers::sqrt2; }

  /// A step changes the clearance by no more than its length.
  Metres most_clearance() const { return clearance + reach(); }
  bool operator<(const Centres& other) const { return most_clearance() < other.most_clearance(); }
};

}  // namespace

// Looks for the centre of an empty circle, always in the square that could have the most room.
bool is_narrow(Position position, std::span<const IndexedArea* const> areas, Metres width) {
  const Metres radius = width / 2;
  std::priority_queue<Centres> open;
  const auto has_room = [&](Centres square) {
    const Metres away = std::hypot(square.east, square.north);
    if (away - square.reach() > radius) {
      return false;
    }
    const Position centre = destination(position, degrees(std::atan2(square.east, square.north)),
                                        std::min(away, radius));
    square.clearance = radius;
    for (const IndexedArea* area : areas) {
      square.clearance = area->distance_from(centre, square.clearance).value_or(square.clearance);
    }
    open.push(square);
    return square.clearance >= radius * (1 - kNarrowTolerance);
  };
  if (!(radius > 0) || has_room({.half_side = radius})) {
    return false;
  }
  while (!open.empty() && open.top().most_clearance() >= radius) {
    const Centres square = open.top();
    open.pop();
    const Metres half = square.half_side / 2;
    for (const Metres east : {-half, half}) {
      for (const Metres north : {-half, half}) {
        if (has_room({square.east + east, square.north + north, half})) {
          return false;
        }
      }
    }
  }
  return true;
}

}  // namespace waymark::geo
