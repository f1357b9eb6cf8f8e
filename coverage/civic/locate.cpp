#include <algorithm>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/search.hpp"

namespace waymark::civic {
namespace {

// Entries this near their middle are one place: the flats of a building, or one house in two books.
constexpr geo::Metres kOnePlace = 100;

// How closely a road is sampled where each of its numbers would be too many.
constexpr geo::Metres kSampleSpacing = 25;

bool has_role(const Reading& reading, unsigned roles) {
  return std::ranges::any_of(reading.street, [&](const Part& p) { return (p.role & roles) != 0; });
}

struct Found {
  std::vector<House> houses;
  bool is_exact = false;  // a street has just the name given, whether or not it has the house
};

Found find_houses(AddressBooks books, const Reading& reading, Timestamp now, unsigned ignored) {
  Search search(books, reading, now);
  if (!search.narrow_all(ignored)) {
    return {};
  }
  search.single_out();
  search.drop_unanchored();
  Found found{.houses = search.houses()};
  found.is_exact = std::ranges::any_of(
      search.streets(), [](const Streets& streets) { return (streets.omitted & kQualifier) == 0; });
  return found;
}

/// A wrong postal code does not hide a house whose town is right.
Found find_houses(AddressBooks books, const Reading& reading, Timestamp now) {
  Found found = find_houses(books, reading, now, 0);
  if (found.houses.empty() && has_role(reading, kPostal) && has_role(reading, kTown)) {
    found = find_houses(books, reading, now, kPostal);
    std::erase_if(found.houses, [](const House& h) { return (h.street.confirmed & kTown) == 0; });
  }
  return found;
}

/// Narrows to the entries that say most of what the address says, and least else.
void keep_best(std::vector<House>& houses, const Reading& reading) {
  prefer(houses, [](const House& house) { return (house.street.confirmed & kTown) != 0; });
  prefer(houses, [](const House& house) { return house.point != nullptr; });

  // Without a house number it takes a milepost, a landmark or the like to name a place.
  bool is_named =
      reading.number || (!reading.street.empty() && reading.street.back().name == "HNO");
  std::size_t confirmed = 0;
  for (const Part& detail : reading.details) {
    const Verdict verdict = narrow(houses, detail);
    if (verdict == Verdict::kInvalid && !is_named) {
      break;
    }
    confirmed += verdict == Verdict::kValid ? 1 : 0;
    is_named = is_named || (verdict == Verdict::kValid && precedes(detail.name, "FLR"));
  }
  if (!is_named) {
    houses.clear();
  }
  // The building itself stands for its flats, but only on its own street.
  const auto on_one_street = [&](const House& house) {
    return house.street.book == houses.front().street.book &&
           house.street.first == houses.front().street.first;
  };
  if (std::ranges::all_of(houses, on_one_street)) {
    prefer(houses, [&](const House& house) {
      return house.point != nullptr &&
             house.street.book->details[house.point->details].size() == confirmed;
    });
  }
}

/// The position nearest to the middle of them all, if they are one place.
std::optional<geo::Position> one_place(std::span<const House> houses) {
  if (houses.size() <= 1) {
    return houses.empty() ? std::nullopt : std::optional(houses.front().position());
  }
  std::vector<geo::Position> positions;
  geo::Position middle;
  for (const House& house : houses) {
    positions.push_back(house.position());
    middle.lat += positions.back().lat / static_cast<double>(houses.size());
    middle.lon += positions.back().lon / static_cast<double>(houses.size());
  }
  const auto away = [&](geo::Position position) { return rough_distance(position, middle); };
  const auto [nearest, farthest] = std::ranges::minmax(positions, {}, away);
  return away(farthest) <= kOnePlace ? std::optional(nearest) : std::nullopt;
}

/// The streets that fit as much of the address as any does, leaving out the `ignored` roles, of
/// those that confirm one of the `needed` roles.
std::vector<Streets> surroundings(AddressBooks books, const Reading& reading, Timestamp now,
                                  unsigned ignored, unsigned needed) {
  Search search(books, reading, now);
  for (const Part& part : reading.street) {
    if ((part.role & ignored) == 0 && part.name != "HNO" &&
        search.narrow(part) == Verdict::kInvalid) {
      if (reading.is_rephrased && part.role == kQualifier) {
        return {};
      }
      break;
    }
  }
  if (needed == kRoad) {
    search.single_out();
  }
  search.drop_unanchored();
  std::vector<Streets> streets(search.streets().begin(), search.streets().end());
  std::erase_if(streets, [&](const Streets& s) { return (s.confirmed & needed) == 0; });
  prefer(streets, [](const Streets& s) { return (s.confirmed & kTown) != 0; });
  return streets;
}

std::vector<geo::Position> sample(std::span<const Streets> runs, Timestamp now,
                                  std::size_t at_most) {
  std::size_t total = 0;
  for (const Streets& streets : runs) {
    total += streets.points().size() + streets.ranges().size();
  }
  const std::size_t count = std::min(total, at_most);
  std::vector<geo::Position> positions;
  std::size_t passed = 0;  // the entries of the runs before the first of `runs`
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t wanted = (2 * i + 1) * total / (2 * count);
    while (wanted - passed >= runs[0].points().size() + runs[0].ranges().size()) {
      passed += runs[0].points().size() + runs[0].ranges().size();
      runs = runs.subspan(1);
    }
    const Tables& book = *runs[0].book;
    const std::span<const Point> points = runs[0].points();
    if (const std::size_t at = wanted - passed; at >= points.size()) {
      const Range& range = runs[0].ranges()[at - points.size()];
      if (book.periods[range.period].holds(now)) {
        positions.push_back(book.position_in(range, range.count() / 2));
      }
    } else if (book.periods[points[at].period].holds(now)) {
      positions.push_back(points[at].spot.position());
    }
  }
  return positions;
}

/// Counts what it shows against a limit.
class Tour {
 public:
  Tour(std::size_t at_most, const std::function<bool(geo::Position)>& visit)
      : left_(at_most), visit_(visit) {}

  bool show_all(AddressBooks books, const Reading& reading) {
    Search search(books, reading, std::nullopt);
    if (!search.narrow_all()) {
      return true;
    }
    if (reading.number && has_role(reading, kRoad)) {
      search.single_out();
      return !search.gave_up() && std::ranges::all_of(search.houses(), [&](const House& house) {
        return show(house.position());
      });
    }
    return std::ranges::all_of(search.streets(), [&](const Streets& s) { return show(s); });
  }

 private:
  bool show(geo::Position position) { return left_ > 0 && (--left_, visit_(position)); }

  bool show(const Tables& book, const Range& range) {
    const std::uint64_t count = range.count();
    const std::uint64_t samples =
        std::min(count, 2 + static_cast<std::uint64_t>(book.length_of(range) / kSampleSpacing));
    for (std::uint64_t i = 0; i < samples; ++i) {
      const auto place = static_cast<Index>(i == 0 ? 0 : i * (count - 1) / (samples - 1));
      if (!show(book.position_in(range, place))) {
        return false;
      }
    }
    return true;
  }

  bool show(const Streets& streets) {
    return streets.points().size() + streets.ranges().size() <= left_ &&
           std::ranges::all_of(streets.points(),
                               [&](const Point& point) { return show(point.spot.position()); }) &&
           std::ranges::all_of(streets.ranges(),
                               [&](const Range& range) { return show(*streets.book, range); });
  }

  std::size_t left_;
  const std::function<bool(geo::Position)>& visit_;
};

}  // namespace

std::optional<geo::Position> locate(AddressBooks books, const Address& address, Timestamp now) {
  // "Park Place" is Park with the type Place, if there is one, before it is Park Place Drive.
  Found best;
  for_readings(books, address, [&](const Reading& reading) {
    Found found = find_houses(books, reading, now);
    keep_best(found.houses, reading);
    if (found.is_exact) {
      best = std::move(found);
    } else if (!best.is_exact) {
      best.houses.insert(best.houses.end(), found.houses.begin(), found.houses.end());
    }
    return best.is_exact && !best.houses.empty();
  });
  return one_place(best.houses);
}

std::vector<geo::Position> neighbours(AddressBooks books, const Address& address, Timestamp now,
                                      std::size_t at_most) {
  std::vector<Streets> streets;
  for_readings(books, address, [&](const Reading& reading) {
    streets = surroundings(books, reading, now, 0, kRoad);
    return !streets.empty();
  });
  if (streets.empty() && !books.empty()) {
    const Reading reading(address);
    streets = surroundings(books, reading, now, kRoad | kQualifier | kPostal, kTown);
    if (streets.empty()) {
      streets = surroundings(books, reading, now, kTown | kRoad | kQualifier, kPostal);
    }
  }
  return sample(streets, now, at_most);
}

bool all_within(AddressBooks books, const Address& boundary, std::size_t at_most,
                const std::function<bool(geo::Position)>& visit) {
  Tour tour(at_most, visit);
  bool is_refused = false;
  for_readings(books, boundary, [&](const Reading& reading) {
    is_refused = !tour.show_all(books, reading);
    return is_refused;
  });
  return !is_refused;
}

}  // namespace waymark::civic
