#include "coverage/derived/gap_fill.hpp"

#include <cmath>

#include "coverage/base/text.hpp"
#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/indexed_area.hpp"
#include "coverage/geo/tiles.hpp"

namespace waymark::derived {
namespace {

namespace geos = geo::geos;

/// A tile is drawn flat, so a circle on it is an ellipse on the ground. Up to this latitude, and at
/// this share of the radius, that ellipse fits everywhere into the true circle.
constexpr geo::Degrees kFarthestFilled = 76;
constexpr double kRadiusShare = 0.88;

/// GEOS draws arcs as chords and simplifies what it grows, each by about a hundredth.
constexpr double kOvershoot = 1.04;

/// Other ground within this many radii of a gap may be the nearest to it.
constexpr double kRivalReach = 1.15;

geos::Geometry all_but(std::span<const geos::Geometry> parts, std::size_t skipped) {
  std::vector<geos::Geometry> rest;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i != skipped && !geos::is_empty(parts[i])) {
      rest.push_back(geos::copy_of(parts[i]));
    }
  }
  return geos::unite(std::move(rest));
}

class TileFiller {
 public:
  TileFiller(const geo::Box& tile, geo::Metres width)
      : radius_(geo::degrees(kRadiusShare * width / 2 / geo::kGreatestCurveRadius)),
        squeeze_(std::cos(geo::radians((tile.south + tile.north) / 2))) {}

  /// What `areas[number]` gains in `room`. Growing an area and shrinking it again leaves just the
  /// ground that no empty circle reaches.
  geo::Area gain(std::span<const geos::Geometry> areas, std::size_t number,
                 const geos::Geometry& others, const geos::Geometry& room) const {
    const geos::Geometry& own = areas[number];
    if (geos::is_empty(own)) {
      return {};
    }
    const geos::Geometry closed =
        geos::buffer(geos::buffer(own, radius_, squeeze_), -kOvershoot * radius_, squeeze_);
    geos::Geometry fill = geos::from(geos::polygons_of(geos::intersect(closed, room)));
    if (!adds_to(fill, own)) {
      return {};
    }
    const geos::Geometry rest = all_but(areas, number);
    for (const geos::Geometry* rival : {&rest, &others}) {
      if (!geos::is_empty(*rival)) {
        fill = geos::subtract(fill, geos::buffer(*rival, kRivalReach * radius_, squeeze_));
      }
    }
    return adds_to(fill, own) ? geos::to_area(fill) : geo::Area();
  }

 private:
  static bool adds_to(const geos::Geometry& fill, const geos::Geometry& own) {
    return !geos::is_empty(fill) && !geos::is_empty(geos::subtract(fill, own));
  }

  geo::Degrees radius_;
  double squeeze_;
};

/// The part of a tile that may be filled. What lies across 180° is not in sight.
std::vector<geo::Box> room_in(const geo::Box& tile, const GapFill& job) {
  const geo::Box edge = geo::boxes_around({tile.south, 0, tile.north, 0}, job.width).front();
  const geo::Box inner{-kFarthestFilled, -180 + edge.east, kFarthestFilled, 180 - edge.east};
  std::vector<geo::Box> room;
  for (const geo::Box& known : job.known) {
    const geo::Box box{std::max({tile.south, inner.south, known.south}),
                       std::max({tile.west, inner.west, known.west}),
                       std::min({tile.north, inner.north, known.north}),
                       std::min({tile.east, inner.east, known.east})};
    if (box.south < box.north && box.west < box.east) {
      room.push_back(box);
    }
  }
  return room;
}

/// `parts` are those of the job's areas, then of its others.
std::vector<geo::Area> fill_tile(const geo::Box& tile, std::span<const geos::Geometry> parts,
                                 std::size_t areas, std::span<const geo::Box> room,
                                 geo::Metres width) {
  std::vector<geos::Geometry> boxes;
  for (const geo::Box& box : room) {
    boxes.push_back(geos::from(box));
  }
  const geos::Geometry where = geos::unite(std::move(boxes));
  geos::Geometry others = all_but(parts.subspan(areas), parts.size());
  if (!geos::is_empty(others)) {
    others = geos::subtract(others, all_but(parts.first(areas), areas));
  }
  const TileFiller filler(tile, width);
  std::vector<geo::Area> gains;
  for (std::size_t number = 0; number < areas; ++number) {
    gains.push_back(filler.gain(parts.first(areas), number, others, where));
  }
  return gains;
}

std::string key_of_tile(std::span<const geos::Geometry> parts, std::size_t areas,
                        std::span<const geo::Box> room, geo::Metres width) {
  std::string recipe = fmt::format("{} {}", width, areas);
  for (const geo::Box& box : room) {
    recipe += fmt::format(" {} {} {} {}", box.south, box.west, box.north, box.east);
  }
  for (const geos::Geometry& part : parts) {
    recipe += geo::key_of(geos::polygons_of(part));
  }
  return digest(recipe);
}

}  // namespace

Filled fill_gaps(GapFill job, TileFills& memo, const Cancelled& cancelled) {
  const std::size_t count = job.areas.size();
  if (!(job.width > 0) || job.known.empty()) {
    return {std::move(job.areas)};
  }
  std::vector<const geo::Area*> all;
  for (const geo::Area& area : job.areas) {
    all.push_back(&area);
  }
  all.insert(all.end(), job.others.begin(), job.others.end());

  const auto is_partly_covered = [&](const geo::Box& around,
                                     std::span<const geos::Geometry> parts) {
    if (cancelled) {
      throw geos::Failure("cancelled");
    }
    double covered = 0;
    for (const geos::Geometry& part : parts.first(count)) {
      covered += geos::square_degrees(part);
    }
    return covered > 0 &&
           covered < (around.north - around.south) * (around.east - around.west) - 1e-12;
  };
  Filled filled;
  const auto fill = [&](const geo::Box& tile, std::span<const geos::Geometry> parts) {
    if (const std::vector<geo::Box> room = room_in(tile, job); !room.empty()) {
      filled.tiles.push_back(memo.recall(key_of_tile(parts, count, room, job.width), [&] {
        return fill_tile(tile, parts, count, room, job.width);
      }));
    }
  };
  geo::for_each_tile(all, 1, 1.5 * job.width, is_partly_covered, fill);

  for (std::size_t number = 0; number < count; ++number) {
    std::vector<geos::Geometry> gains;
    for (const TileFills::Ptr& tile : filled.tiles) {
      for (const geo::Polygon& gain : (*tile)[number]) {
        gains.push_back(geos::from(gain));
      }
    }
    geo::Area& area = job.areas[number];
    filled.areas.push_back(gains.empty() ? std::move(area)
                                         : geos::to_area(geos::unite(
                                               geos::from(area), geos::unite(std::move(gains)))));
  }
  return filled;
}

}  // namespace waymark::derived
