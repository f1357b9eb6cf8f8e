// Weighs what a search of the books finds.

#include <array>
#include <map>
#include <tuple>
#include <utility>

#include "coverage/civic/evidence.hpp"
#include "coverage/civic/search.hpp"

namespace waymark::civic {
namespace {

using Tier = PlaceFit::Tier;

/// Whether the street is the one asked for, if it has the number.
bool is_strong(const Street& street) {
  return street.place.tier >= Tier::kOutvoted && street.name >= NameFit::kPartial;
}

bool has_whole_name(const Street& street) {
  return street.name > NameFit::kPartial;
}

/// Streets of one name in one town are one street, whatever their postal codes.
Hash identity_of(const Street& street) {
  return mixed(street.exact_name(), street.known_place().town);
}

/// Whether a bare name stands for two things among them: a city and a township, or the US route and
/// the state route of one number.
bool are_at_odds(std::span<const Street> streets) {
  System system = System::kUnstated;
  PlaceFit kinds;
  for (const Street& street : streets) {
    const System own = street.book->readings[street.known().name].front().system;
    if (street.place.is_at_odds_with(kinds) ||
        (street.name == NameFit::kAlike && own != system && own != System::kUnstated &&
         std::exchange(system, own) != System::kUnstated)) {
      return true;
    }
    kinds.county_kind = std::max(kinds.county_kind, street.place.county_kind);
    kinds.town_kind = std::max(kinds.town_kind, street.place.town_kind);
  }
  return false;
}

/// Whether the streets that fit as well as this one are at odds.
bool is_ambiguous(const Street& best, std::span<const Street> streets) {
  if (best.name == NameFit::kExact && best.place.county_kind == 0 && best.place.town_kind == 0) {
    return false;
  }
  std::vector<Street> peers;
  std::ranges::copy_if(streets, std::back_inserter(peers), [&](const Street& street) {
    return street.name == best.name && street.place.score() == best.place.score();
  });
  return are_at_odds(peers);
}

Evidence evidence_of(Basis basis, const PlaceFit& fit, Timestamp now) {
  return {.basis = basis,
          .differs_in_county = differs(fit.county),
          .differs_in_town = fit.town == Agreement::kDiffers,
          .differs_in_postal_code = differs(fit.postal),
          .now = now};
}

/// Whether the point stands for a whole building, and not for a flat or a room in it.
bool is_whole_building(const House& house) {
  const BookIndex& book = *house.street.book;
  return house.point != nullptr &&
         std::ranges::none_of(book.tables.details[house.point->details], [&](Index term) {
           const Element element = book.elements[term];
           return (element >= Element::kBld && element <= Element::kSeat) ||
                  (element >= Element::kUnitValue && element <= Element::kRow);
         });
}

class Weighing {
 public:
  Weighing(AddressBooks books, const Asked& asked, Timestamp now)
      : asked_(asked), search_(books, asked, now), now_(now) {}

  Whereabouts run() {
    look(Search::Scope::kTown);
    const auto is_beyond_doubt = [](const House& house) {
      const Street& street = house.street;
      return street.place.tier == Tier::kAgrees && street.place.town == Agreement::kExact &&
             has_whole_name(street) && house.fit != House::Fit::kDoubtful;
    };
    if (!asked_.place.towns.empty() && std::ranges::none_of(houses_, is_beyond_doubt)) {
      look(Search::Scope::kPlace);
    }
    if (asked_.has_road() && std::ranges::none_of(streets_, is_strong)) {
      look(Search::Scope::kMistyped);
    }
    if (houses_.empty()) {
      houses_ = search_.landmarks();
    }
    if (houses_.empty() && std::ranges::none_of(streets_, is_strong)) {
      houses_ = search_.resembling();
    }
    Whereabouts found{.house = by_entries()};
    if (found.house && !found.house.is_weak) {
      return found;
    }
    found.vicinity = by_street();
    const bool knows_street = found.vicinity && !found.vicinity.is_weak;
    if (!found.vicinity || street_tier_ < Tier::kDoubtful) {
      if (Evidence town = by_place(); town.basis == Basis::kTown || !found.vicinity) {
        found.vicinity = std::move(town);
      }
    }
    // The number in some other street says nothing against a street or a town that fits well.
    if ((knows_street && !is_house_nearby_) ||
        (house_tier_ == Tier::kFar && found.vicinity.basis >= Basis::kTown)) {
      found.house = {};
    }
    return found;
  }

  std::vector<Evidence> surroundings() {
    streets_ = search_.streets(Search::Scope::kMistyped);
    Evidence neighbours = by_street();
    Evidence street{.basis = Basis::kStreet, .now = now_};
    keep_highest(streets_, [](const Street& s) { return std::pair(s.place.score(), s.name); });
    for (const Street& one : streets_) {
      street.streets.push_back({one.book, one.number});
    }
    return {std::move(neighbours), std::move(street), by_place()};
  }

 private:
  void look(Search::Scope scope) {
    streets_ = search_.streets(scope);
    houses_ = search_.houses(streets_);
  }

  /// "Main St" is not "N Main St" where the town has both.
  bool is_overshadowed(const Street& street) const {
    return street.name == NameFit::kPartial &&
           std::ranges::any_of(streets_, [&](const Street& other) {
             return has_whole_name(other) && other.place.score() >= street.place.score();
           });
  }

  Evidence by_entries() {
    if (houses_.empty()) {
      return {};
    }
    const bool is_cut_short = houses_.size() > Search::kMaxHouses;
    const auto is_sure = [&](const House& house) {
      return is_strong(house.street) && house.fit != House::Fit::kDoubtful &&
             !is_overshadowed(house.street);
    };
    prefer(houses_, is_sure);
    const auto rank = [](const House& house) {
      const Street& street = house.street;
      return std::tuple(street.place.score(), street.name, house.fit);
    };
    const House best = *std::ranges::max_element(houses_, {}, rank);
    Evidence evidence = evidence_of(Basis::kEntries, best.street.place, now_);
    evidence.is_weak = !is_sure(best);
    evidence.is_ambiguous = is_cut_short || is_ambiguous(best.street, streets_);
    house_tier_ = best.street.place.tier;
    is_house_nearby_ = is_strong(best.street);
    add_rivals(best, evidence);

    // A point is better than a range, though the range may have just the number and it a suffix.
    keep_highest(houses_, [](const House& house) {
      return std::tuple(house.street.place.score(), house.street.name,
                        house.fit != House::Fit::kDoubtful, house.point != nullptr, house.fit);
    });
    const std::size_t before = houses_.size();
    search_.narrow_by_details(houses_);
    if (houses_.size() == before && std::ranges::all_of(houses_, [&](const House& house) {
          return house.street.is(houses_.front().street);
        })) {
      prefer(houses_, is_whole_building);
    }
    for (const House& house : houses_) {
      evidence.likeliest.push_back(house.position());
      // A postal code outvotes a town only if it leads to one place.
      evidence.is_weak |= differs(house.street.place.town) &&
                          house.street.known_place().town != best.street.known_place().town;
    }
    evidence.is_weak |= is_another_section(houses_.front().street);
    return evidence;
  }

  /// Whether the address's postal code is in use in its town. It may then name the postal town of a
  /// house next door, and not a town with the wrong code.
  bool may_be_postal_town() const {
    return std::ranges::any_of(search_.locales(), [](const Locale& locale) {
      return agrees(locale.fit.town) && agrees(locale.fit.postal);
    });
  }

  /// Those that fit worse than the best in one way and better in another.
  void add_rivals(const House& best, Evidence& evidence) const {
    const PlaceFit& place = best.street.place;
    const NameFit name = std::min(best.street.name, NameFit::kAlike);
    const bool doubts_town = differs(place.postal) && houses_.size() > 1 && may_be_postal_town();
    for (const House& house : houses_) {
      const PlaceFit& other = house.street.place;
      const NameFit its_name = std::min(house.street.name, NameFit::kAlike);
      if (other.score() < place.score() &&
          (its_name > name || (doubts_town && agrees(other.postal) && its_name == name))) {
        evidence.others.push_back(house.position());
      }
    }
  }

  bool is_another_section(const Street& street) const {
    using enum Element;
    return std::ranges::any_of(std::array{kRdsec, kRdbr, kRdsubbr}, [&](Element element) {
      const Text ours = asked_.elements[element];
      return ours && street.book->records(element) &&
             street.book->text_of(street.number, element).key != ours.key;
    });
  }

  struct Neighbour {
    Index distance = kNone;
    std::vector<geo::Position> positions;

    void offer(Index away, geo::Position position) {
      if (away < distance) {
        distance = away;
        positions.clear();
      }
      if (away == distance) {
        positions.push_back(position);
      }
    }
  };
  using Bracket = std::array<Neighbour, 2>;  // the lower and the higher

  void find_neighbours(const Street& street, const HouseNumber& asked, Bracket& bracket) const {
    constexpr std::ptrdiff_t kMaxPassed = 256;
    const BookIndex& book = *street.book;
    const auto offer = [&](Index number, geo::Position position) {
      const bool is_higher = number > asked.number;
      bracket[is_higher ? 1 : 0].offer(is_higher ? number - asked.number : asked.number - number,
                                       position);
    };
    const std::span<const Point> points = street.points();
    const auto at = std::ranges::lower_bound(points, asked.number, {}, &Point::number);
    for (const Point& point : std::span(at - std::min(kMaxPassed, at - points.begin()),
                                        at + std::min(kMaxPassed, points.end() - at))) {
      // 0 is how many files say that a site has no number.
      if (point.number % 2 == asked.number % 2 && point.number != 0 && point.number != kNone &&
          point.number != asked.number && book.holds(point.period, now_) &&
          book.number_of(street.number, point).prefix == asked.prefix) {
        offer(point.number, point.spot.position());
      }
    }
    for (const Range& range : street.ranges()) {
      const auto number = range.nearest_to(asked.number);
      if (number && book.holds(range.period, now_) && street.known().prefix == asked.prefix) {
        offer(*number, book.tables.position_in(range, *range.place_of(*number)));
      }
    }
  }

  /// Sets the nearest numbers as the likeliest. True if each street has some on both sides.
  bool bracket(std::span<const Street> streets, Evidence& evidence) const {
    evidence.likeliest.clear();
    evidence.others.clear();
    std::map<Hash, Bracket> brackets;
    for (const Street& street : streets) {
      const auto has_prefix =
          std::ranges::find(asked_.numbers, street.known().prefix, &HouseNumber::prefix);
      Bracket& found = brackets[identity_of(street)];
      if (has_prefix != asked_.numbers.end()) {
        find_neighbours(street, *has_prefix, found);
      }
    }
    bool is_between = true;
    Neighbour nearest;
    for (const auto& [identity, sides] : brackets) {
      for (const Neighbour& side : sides) {
        is_between = is_between && !side.positions.empty();
        for (const geo::Position position : side.positions) {
          nearest.offer(side.distance, position);
          evidence.others.push_back(position);
        }
      }
    }
    evidence.likeliest = std::move(nearest.positions);
    return is_between && !asked_.numbers.empty() && !asked_.numbers.front().is_doubtful;
  }

  Evidence by_street() {
    std::vector<Street> best = streets_;
    std::erase_if(best, [](const Street& street) { return street.place.tier <= Tier::kFar; });
    if (best.empty() || !asked_.has_road()) {
      return {};
    }
    prefer(best, is_strong);
    keep_highest(best, [](const Street& s) { return std::pair(s.place.score(), s.name); });
    const Street& first = best.front();
    Evidence evidence = evidence_of(Basis::kNeighbours, first.place, now_);
    evidence.is_weak = first.place.tier != Tier::kAgrees || !is_strong(first);
    evidence.is_ambiguous = are_at_odds(best);
    street_tier_ = first.place.tier;
    if (bracket(best, evidence)) {
      return evidence;
    }
    // The street may go on under another postal code.
    std::vector<Hash> identities(best.size());
    std::ranges::transform(best, identities.begin(), identity_of);
    std::vector<Street> whole;
    std::ranges::copy_if(streets_, std::back_inserter(whole), [&](const Street& street) {
      return std::ranges::count(identities, identity_of(street)) > 0;
    });
    if (whole.size() == best.size() || !bracket(whole, evidence)) {
      evidence.basis = Basis::kStreet;
      for (const Street& street : whole) {
        evidence.streets.push_back({street.book, street.number});
      }
    }
    return evidence;
  }

  Evidence by_place() const {
    std::vector<Locale> locales = search_.locales();
    if (locales.empty()) {
      return {};
    }
    // Any agreement in more than the county is worth more than a county that nothing contradicts.
    keep_highest(locales, [](const Locale& locale) {
      const PlaceFit& fit = locale.fit;
      const bool is_close = fit.is_close() || fit.town == Agreement::kMistyped;
      return is_close ? fit.score() : 0;
    });
    const PlaceFit& fit = locales.front().fit;
    const bool is_town = agrees(fit.town) || fit.town == Agreement::kMistyped;
    Evidence evidence = evidence_of(is_town ? Basis::kTown : Basis::kDistrict, fit, now_);
    evidence.is_weak = fit.tier != Tier::kAgrees || !agrees(fit.town);
    for (const Locale& locale : locales) {
      evidence.is_ambiguous |= locale.fit.is_at_odds_with(fit);
      evidence.places.push_back({locale.book, locale.number});
    }
    return evidence;
  }

  const Asked& asked_;
  Search search_;
  Timestamp now_;
  std::vector<Street> streets_;
  std::vector<House> houses_;
  Tier house_tier_ = Tier::kNone;
  Tier street_tier_ = Tier::kNone;
  bool is_house_nearby_ =
      false;  // its street and place fit, and only its name or number is in doubt
};

/// Whether it starts as "12" does, or as the grid number "N64W23760".
bool starts_with_number(std::string_view text) {
  const std::size_t figure = text.find_first_of("0123456789");
  return figure == 0 || (figure == 1 && text.find_first_of("NSEWnsew") == 0);
}

/// The address with its number moved out of RD, as in "12 1/2 Main Street" or "Hauptstraße 12 a".
std::optional<Address> with_number_apart(const Address& address) {
  const Field* road = address.find("RD");
  if (road == nullptr || address.find("HNO") != nullptr ||
      road->value.find(' ') == std::string::npos) {
    return std::nullopt;
  }
  const std::string_view text = road->value;
  constexpr std::string_view kHalf = " 1/2 ";
  const std::size_t number = starts_with_number(text) ? 0 : 1;
  std::size_t space = number == 0 ? text.find(' ') : text.rfind(' ');
  if (number == 0 && text.substr(space).starts_with(kHalf)) {
    space += kHalf.size() - 1;
  } else if (number == 1 && space + 2 == text.size() &&
             !starts_with_number(text.substr(space + 1))) {
    space = std::min(space, text.rfind(' ', space - 1));
  }
  const std::array halves{text.substr(0, space), text.substr(space + 1)};
  if (!starts_with_number(halves[number])) {
    return std::nullopt;
  }
  Address apart = address;
  apart.set("HNO", halves[number]);
  apart.set("RD", halves[1 - number]);
  return apart;
}

}  // namespace

Whereabouts whereabouts_of(AddressBooks books, const Address& address, Timestamp now) {
  if (books.empty()) {
    return {};
  }
  const auto weigh = [&](const Address& form) {
    const Asked asked(form);
    return Weighing(books, asked, now).run();
  };
  Whereabouts found = weigh(address);
  if (!found.house && (found.vicinity.basis < Basis::kStreet || found.vicinity.is_weak)) {
    if (const auto apart = with_number_apart(address)) {
      if (Whereabouts other = weigh(*apart);
          other.house || other.vicinity.basis >= Basis::kStreet) {
        return other;
      }
    }
  }
  return found;
}

std::vector<Evidence> surroundings_of(AddressBooks books, const Address& address, Timestamp now) {
  const Asked asked(address);
  return Weighing(books, asked, now).surroundings();
}

std::optional<geo::Position> locate(AddressBooks books, const Address& address, Timestamp now) {
  const Evidence house = whereabouts_of(books, address, now).house;
  return house.is_weak || house.is_ambiguous ? std::nullopt : house.one_place();
}

}  // namespace waymark::civic
