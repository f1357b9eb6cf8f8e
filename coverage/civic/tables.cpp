#include "coverage/civic/tables.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace waymark::civic {
namespace {

constexpr double kStepsPerDegree = 1e7;
constexpr geo::Metres kMetresPerDegree = 111'195;

// Far enough from the centre line to be on one side of a border that follows the road.
constexpr geo::Metres kSetback = 5;

struct Step {
  geo::Metres north = 0;
  geo::Metres east = 0;

  geo::Metres length() const { return std::sqrt(north * north + east * east); }
};

geo::Metres metres_per_degree_east(geo::Degrees lat) {
  return kMetresPerDegree * std::cos(lat * std::numbers::pi / 180);
}

Step step_between(geo::Position a, geo::Position b) {
  return {(b.lat - a.lat) * kMetresPerDegree,
          std::remainder(b.lon - a.lon, 360) * metres_per_degree_east((a.lat + b.lat) / 2)};
}

geo::Position beside(geo::Position a, geo::Position b, double share, geo::Metres to_the_right) {
  const Step step = step_between(a, b);
  const double across = to_the_right / step.length();
  const double lat = a.lat + share * (b.lat - a.lat);
  const double lon = a.lon + share * std::remainder(b.lon - a.lon, 360);
  return {std::clamp(lat - across * step.east / kMetresPerDegree, -90.0, 90.0),
          std::remainder(lon + across * step.north / metres_per_degree_east(lat), 360)};
}

/// How many of the range's kind of number lie below `limit`.
std::uint64_t numbers_below(const Range& range, std::uint64_t limit) {
  return ((range.flags & Range::kOdd) != 0 ? limit / 2 : 0) +
         ((range.flags & Range::kEven) != 0 ? (limit + 1) / 2 : 0);
}

}  // namespace

Spot Spot::at(geo::Position position) {
  return {static_cast<std::int32_t>(std::lround(position.lat * kStepsPerDegree)),
          static_cast<std::int32_t>(std::lround(position.lon * kStepsPerDegree))};
}

geo::Position Spot::position() const {
  return {lat / kStepsPerDegree, lon / kStepsPerDegree};
}

Index Range::count() const {
  const auto [low, high] = std::minmax(from, to);
  const std::uint64_t all = numbers_below(*this, high + 1ULL) - numbers_below(*this, low);
  return high == 0 ? 0 : static_cast<Index>(std::min<std::uint64_t>(all, kNone));
}

std::optional<Index> Range::place_of(Index number) const {
  const auto [low, high] = std::minmax(from, to);
  if (high == 0 || number < low || number > high ||
      (flags & (number % 2 == 1 ? kOdd : kEven)) == 0) {
    return std::nullopt;
  }
  const auto place = static_cast<Index>(numbers_below(*this, number) - numbers_below(*this, low));
  return from <= to ? place : count() - 1 - place;
}

std::optional<Index> Range::nearest_to(Index number) const {
  const auto [low, high] = std::minmax(from, to);
  Index nearest = std::clamp(number, low, high);
  if (nearest % 2 != number % 2) {
    nearest = nearest == low ? nearest + 1 : nearest - 1;
  }
  return place_of(nearest) ? std::optional(nearest) : std::nullopt;
}

std::string_view Tables::name_of(Index term) const {
  return text_of(names[first_not(0, names.size(), [&](Index i) { return name_ends[i] <= term; })]);
}

geo::Metres Tables::length_of(const Range& range) const {
  const std::span<const Spot> line = line_of(range);
  geo::Metres length = 0;
  for (std::size_t i = 1; i < line.size(); ++i) {
    length += rough_distance(line[i - 1].position(), line[i].position());
  }
  return length;
}

geo::Position Tables::position_in(const Range& range, Index place) const {
  // Each number stands in the middle of its share, so that none is on the crossing at an end.
  geo::Metres ahead = length_of(range) * (place + 0.5) / std::max<Index>(range.count(), 1);
  const std::span<const Spot> line = line_of(range);
  for (std::size_t i = 1; i < line.size(); ++i) {
    const geo::Position a = line[i - 1].position();
    const geo::Position b = line[i].position();
    const geo::Metres length = rough_distance(a, b);
    if (length > 0 && ahead <= length) {
      return beside(a, b, ahead / length,
                    (range.flags & Range::kRight) != 0 ? kSetback : -kSetback);
    }
    ahead -= length;
  }
  return line.back().position();
}

bool sorts_before(std::span<const Index> a, std::span<const Index> b) {
  const auto [in_a, in_b] = std::ranges::mismatch(a, b);
  return (in_a == a.end() ? kNone : *in_a) < (in_b == b.end() ? kNone : *in_b);
}

geo::Box box_beside(Spot spot) {
  constexpr geo::Metres kMargin = kSetback + 1;
  const auto [lat, lon] = spot.position();
  const geo::Degrees north = kMargin / kMetresPerDegree;
  const geo::Degrees east = kMargin / std::max(metres_per_degree_east(lat), kMargin);
  return {std::max(lat - north, -90.0), std::max(lon - east, -180.0), std::min(lat + north, 90.0),
          std::min(lon + east, 180.0)};
}

geo::Metres rough_distance(geo::Position a, geo::Position b) {
  return step_between(a, b).length();
}

}  // namespace waymark::civic
