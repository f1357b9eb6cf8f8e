#include "coverage/geo/inside.hpp"

#include "coverage/geo/geos.hpp"

namespace waymark::geo {

Position position_in(const Area& area) {
  return geos::attempt([&] { return geos::point_inside(geos::from(area)); })
      .value_or(area.front().exterior.front());
}

}  // namespace waymark::geo
