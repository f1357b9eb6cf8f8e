#include "coverage/civic/evidence.hpp"

#include <algorithm>

#include "coverage/civic/book_index.hpp"

namespace waymark::civic {
namespace {

// Entries this near their middle are one place: the flats of a building, or one house in two books.
constexpr geo::Metres kOnePlace = 100;

// A few milliseconds. Only streets and towns that a border runs through use up more than one.
constexpr std::size_t kMaxTests = 32'768;

std::size_t entries_on(const BookIndex& book, Index street) {
  return book.tables.points[street].size() + book.tables.ranges[street].size();
}

void add_entry(const BookIndex& book, Index street, std::size_t at, Timestamp now,
               std::vector<geo::Position>& positions) {
  const std::span<const Point> points = book.tables.points[street];
  if (at >= points.size()) {
    const Range& range = book.tables.ranges[street][at - points.size()];
    if (book.holds(range.period, now)) {
      positions.push_back(book.tables.position_in(range, range.count() / 2));
    }
  } else if (book.holds(points[at].period, now)) {
    positions.push_back(points[at].spot.position());
  }
}

/// Shows `take` a group and one of its entries, `at_most` times and at even steps.
template <typename Size, typename Take>
void step_through(std::span<const Evidence::Group> groups, std::size_t at_most, Size size_of,
                  Take take) {
  std::size_t total = 0;
  for (const Evidence::Group& group : groups) {
    total += size_of(group);
  }
  const std::size_t count = std::min(total, at_most);
  std::size_t passed = 0;  // the entries before the first of `groups`
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t wanted = (2 * i + 1) * total / (2 * count);
    while (wanted - passed >= size_of(groups[0])) {
      passed += size_of(groups[0]);
      groups = groups.subspan(1);
    }
    take(groups[0], wanted - passed);
  }
}

}  // namespace

std::vector<geo::Position> Evidence::sample(std::size_t at_most) const {
  std::vector<geo::Position> positions;
  if (!likeliest.empty()) {
    const std::size_t count = std::min(likeliest.size(), at_most);
    for (std::size_t i = 0; i < count; ++i) {
      positions.push_back(likeliest[i * likeliest.size() / count]);
    }
    return positions;
  }
  step_through(
      streets, at_most, [](Group street) { return entries_on(*street.book, street.number); },
      [&](Group street, std::size_t at) {
        add_entry(*street.book, street.number, at, now, positions);
      });
  step_through(
      places, at_most, [](Group place) { return place.book->places[place.number].entries; },
      [&](Group place, std::size_t at) {
        const auto before = [&](Index street) {
          return place.book->streets[street].entries_before;
        };
        const std::span<const Index> all = place.book->streets_of[place.number];
        const Index street = *std::prev(std::ranges::upper_bound(all, at, {}, before));
        add_entry(*place.book, street, at - before(street), now, positions);
      });
  return positions;
}

bool Evidence::all(const std::function<bool(geo::Position)>& holds,
                   const std::function<bool(const geo::Box&)>& is_uniform) const {
  std::size_t tests = 0;
  const std::function test = [&](geo::Position at) { return ++tests <= kMaxTests && holds(at); };
  const auto holds_all_over = [&](const geo::Box& box) {
    return ++tests <= kMaxTests && is_uniform(box) && holds({box.south, box.west});
  };
  const auto holds_on = [&](const BookIndex& book, Index street) {
    return holds_all_over(book.streets[street].box()) ||
           (tests <= kMaxTests && book.all_on(street, now, test));
  };
  const auto holds_in = [&](Group place) {
    return holds_all_over(place.book->places[place.number].box) ||
           std::ranges::all_of(place.book->streets_of[place.number],
                               [&](Index street) { return holds_on(*place.book, street); });
  };
  return std::ranges::all_of(likeliest, holds) && std::ranges::all_of(others, holds) &&
         std::ranges::all_of(streets, [&](Group s) { return holds_on(*s.book, s.number); }) &&
         std::ranges::all_of(places, holds_in);
}

std::optional<geo::Position> Evidence::one_place() const {
  if (basis != Basis::kEntries) {
    return std::nullopt;
  }
  if (likeliest.size() == 1 && others.empty()) {
    return likeliest.front();
  }
  std::vector<geo::Position> positions = likeliest;
  positions.insert(positions.end(), others.begin(), others.end());
  geo::Position middle;
  for (const geo::Position position : positions) {
    middle.lat += position.lat / static_cast<double>(positions.size());
    middle.lon += position.lon / static_cast<double>(positions.size());
  }
  const auto away = [&](geo::Position position) { return rough_distance(position, middle); };
  const auto [nearest, farthest] = std::ranges::minmax(positions, {}, away);
  return away(farthest) <= kOnePlace ? std::optional(nearest) : std::nullopt;
}

}  // namespace waymark::civic
