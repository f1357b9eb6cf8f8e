#include "coverage/civic/search.hpp"

#include <tuple>

#include "coverage/base/text.hpp"

namespace waymark::civic {
namespace {

/// Whether the house has this value in the element, or else in its counterpart.
bool has_detail(const House& house, Element element, Hash value) {
  const BookIndex& book = *house.street.book;
  const auto has_it = [&](Index term) {
    return book.detail_hashes[term] == value &&
           (book.elements[term] == element || book.elements[term] == counterpart_of(element));
  };
  return std::ranges::any_of(book.tables.streets[house.street.number], has_it) ||
         (house.point != nullptr &&
          std::ranges::any_of(book.tables.details[house.point->details], has_it));
}

std::optional<House::Fit> number_fit(const HouseNumber& asked, const HouseNumber& known,
                                     bool is_first_reading, bool has_prefix) {
  using enum House::Fit;
  if (asked.prefix == known.prefix && asked.suffix == known.suffix) {
    return kSame;
  }
  if (asked.prefix == known.prefix || (asked.prefix == 0 && is_first_reading)) {
    if (asked.is_doubtful) {
      return kDoubtful;
    }
    return asked.prefix == known.prefix && known.suffix == 0 ? kBase : kOther;
  }
  return known.prefix == 0 && has_prefix ? std::optional(kDoubtful) : std::nullopt;
}

}  // namespace

Asked::Asked(const Address& whole)
    : address(whole),
      elements(whole),
      place(elements),
      street(elements, StreetName::Use::kAsked),
      numbers(house_numbers(elements[Element::kHnp].value, elements[Element::kHno].value,
                            elements[Element::kHns].value)) {}

std::span<const Point> Street::points_at(Index house) const {
  const std::span<const Point> all = points();
  const auto first = std::ranges::lower_bound(all, house, {}, &Point::number);
  return {first, std::ranges::upper_bound(first, all.end(), house, {}, &Point::number)};
}

geo::Position House::position() const {
  return point != nullptr ? point->spot.position()
                          : street.book->tables.position_in(*range, *range->place_of(number));
}

Search::Within Search::within(const BookIndex& book, Scope scope) const {
  const Place& place = asked_.place;
  Within where;
  if (scope == Scope::kTown && !place.towns.empty()) {
    where.localities = {town_locality(place.towns.front().stem)};
    return where;
  }
  where.localities = place.localities();
  where.localities.push_back(place.has_locality() ? BookIndex::kNoLocality : BookIndex::kAnywhere);
  const auto is_here = [&](const Postings::Item& item) {
    return agrees(fit_of(place, book.places[item.number].place).town);
  };
  if (!place.towns.empty() &&
      std::ranges::none_of(book.by_locality[where.localities.front()], is_here)) {
    where.mistyped_towns =
        book.near_towns.near(stem_of(asked_.elements[place.towns.front().element].value));
    for (const Hash town : where.mistyped_towns) {
      where.localities.push_back(town_locality(town));
    }
  }
  return where;
}

NameFit Search::name_fit(const BookIndex& book, Index street,
                         std::span<const Reading> readings) const {
  using enum Element;
  const Index name = book.streets[street].name;
  if (book.exact_names[name] == asked_.street.exact()) {
    return NameFit::kExact;
  }
  const Elements& given = asked_.elements;
  const Unrecorded unrecorded{
      .types = given[kSts] && !book.records(kSts),
      .directions = (given[kPrd] || given[kPod]) && !book.records(kPrd) && !book.records(kPod)};
  NameFit best = fit_of(readings, book.readings[name], unrecorded);
  for (const Index other : book.other_names[street]) {
    best = std::max(best, std::min(NameFit::kOtherName, fit_of(readings, book.readings[other])));
  }
  return best;
}

void Search::add_streets(const BookIndex& book, const Within& where,
                         std::span<const Reading> readings, NameFit at_best,
                         std::vector<Street>& found) const {
  const NameFit at_least =
      at_best == NameFit::kMistyped ? NameFit::kPartial : NameFit::kConflicting;
  for (const Reading& reading : readings) {
    for (const Locality locality : where.localities) {
      const auto items = book.by_name[mixed(reading.body, locality)];
      if (locality == BookIndex::kAnywhere && items.size() > kMaxUnplaced) {
        continue;
      }
      for (const Postings::Item& item : items) {
        const Place& known = book.places[book.streets[item.number].place].place;
        const PlaceFit place = fit_of(asked_.place, known, where.mistyped_towns);
        const NameFit name = place ? name_fit(book, item.number, readings) : NameFit::kDifferent;
        if (name >= at_least && book.serves(item.number, now_)) {
          found.push_back({&book, item.number, place, std::min(name, at_best)});
        }
      }
    }
  }
}

std::vector<Reading> Search::mistyped_readings(const BookIndex& book) const {
  // A slip may have made an ae, oe or ue, whose e the body then lacks.
  const std::string road = ascii_lower(asked_.elements[asked_.elements.road()].value);
  const auto has_lost_e = [&](char vowel) {
    return (vowel == 'a' || vowel == 'o' || vowel == 'u') &&
           road.find(std::string{vowel, 'e'}) != std::string::npos;
  };
  std::vector<Reading> readings;
  const auto add_near = [&](Reading reading, std::string_view text) {
    for (const Hash body : book.near_streets.near(text)) {
      reading.body = body;
      if (std::ranges::count(readings, reading) == 0) {
        readings.push_back(reading);
      }
    }
  };
  for (std::size_t i = 0; i < asked_.street.readings().size(); ++i) {
    const std::string& text = asked_.street.bodies()[i];
    add_near(asked_.street.readings()[i], text);
    for (std::size_t at = 0; at < text.size(); ++at) {
      if (has_lost_e(text[at])) {
        add_near(asked_.street.readings()[i], std::string(text).insert(at + 1, 1, 'e'));
      }
    }
  }
  return readings;
}

std::vector<Street> Search::streets(Scope scope) const {
  std::vector<Street> found;
  for (const AddressBookPtr& held : books_) {
    const BookIndex& book = held->index();
    const Within where = within(book, scope);
    const auto first = std::ssize(found);
    add_streets(book, where, asked_.street.readings(), NameFit::kExact, found);
    if (scope == Scope::kMistyped) {
      add_streets(book, where, mistyped_readings(book), NameFit::kMistyped, found);
    }
    std::sort(found.begin() + first, found.end(), [](const Street& a, const Street& b) {
      return std::tie(a.number, b.name) < std::tie(b.number, a.name);
    });
    found.erase(std::unique(found.begin() + first, found.end(), std::mem_fn(&Street::is)),
                found.end());
  }
  return found;
}

void Search::add_numbered(const Street& street, std::vector<House>& houses) const {
  const BookIndex& book = *street.book;
  for (const HouseNumber& asked : asked_.numbers) {
    const bool is_first = &asked == &asked_.numbers.front();
    // Only HNP and letters are sure to be a prefix: the 50 of 50-52 may be the house.
    const bool has_prefix = asked.prefix != 0 && (asked_.elements[Element::kHnp] || is_first);
    for (const Point& point : street.points_at(asked.number)) {
      if (houses.size() > kMaxHouses) {
        return;
      }
      const auto fit =
          number_fit(asked, book.number_of(street.number, point), is_first, has_prefix);
      if (fit && book.holds(point.period, now_)) {
        houses.push_back({.street = street, .point = &point, .number = asked.number, .fit = *fit});
      }
    }
    const auto fit = number_fit(asked, {.prefix = street.known().prefix}, is_first, has_prefix);
    for (const Range& range : street.ranges()) {
      if (fit && range.place_of(asked.number) && book.holds(range.period, now_)) {
        houses.push_back({.street = street, .range = &range, .number = asked.number, .fit = *fit});
      }
    }
  }
}

/// It takes a milepost, a landmark, a house's name or the like to name a place without a number.
void Search::add_unnumbered(const Street& street, std::vector<House>& houses) const {
  for (const Field& field : asked_.address.fields()) {
    const Element element = element_of(field.name);
    if (element != Element::kHno && !(names_a_site(element) && asked_.has_road())) {
      continue;
    }
    const Hash value = detail_hash(field.value);
    const std::span<const Point> points = street.points_at(kNone);
    for (const Point& point : points.first(std::min(points.size(), kMaxHouses))) {
      const House house{.street = street, .point = &point, .number = kNone};
      if (street.book->holds(point.period, now_) && has_detail(house, element, value)) {
        houses.push_back(house);
      }
    }
    return;
  }
}

std::vector<House> Search::houses(std::span<const Street> streets) const {
  std::vector<House> houses;
  for (const Street& street : streets) {
    if (asked_.numbers.empty()) {
      add_unnumbered(street, houses);
    } else {
      add_numbered(street, houses);
    }
  }
  return houses;
}

std::vector<House> Search::landmarks() const {
  std::vector<House> houses;
  for (const Field& field : asked_.address.fields()) {
    const Element element = element_of(field.name);
    if (!names_a_site(element) || !houses.empty()) {
      continue;
    }
    const Hash value = detail_hash(field.value);
    for (const AddressBookPtr& held : books_) {
      const BookIndex& book = held->index();
      const Within where = within(book, Scope::kPlace);
      for (const Locality locality : where.localities) {
        const auto items = book.by_site[mixed(value, locality)];
        for (const Postings::Item& item : items.first(std::min(items.size(), kMaxHouses + 1))) {
          const Point& point = book.tables.points.items[item.number];
          Street street{.book = &book, .number = book.street_of(item.number)};
          street.place = fit_of(asked_.place, street.known_place().place, where.mistyped_towns);
          street.name = asked_.has_road() && street.exact_name() != 0
                            ? name_fit(book, street.number, asked_.street.readings())
                            : NameFit::kExact;
          const House house{.street = street, .point = &point, .number = point.number};
          if (street.place && street.name != NameFit::kDifferent &&
              book.holds(point.period, now_) && has_detail(house, element, value)) {
            houses.push_back(house);
          }
        }
      }
    }
  }
  return houses;
}

std::vector<Locale> Search::locales() const {
  std::vector<Locale> found;
  for (const AddressBookPtr& held : books_) {
    const BookIndex& book = held->index();
    const Within where = within(book, Scope::kPlace);
    std::vector<Index> numbers;
    for (const Locality locality : where.localities) {
      std::ranges::transform(book.by_locality[locality], std::back_inserter(numbers),
                             &Postings::Item::number);
    }
    std::ranges::sort(numbers);
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    for (const Index number : numbers) {
      const BookIndex::KnownPlace& known = book.places[number];
      const PlaceFit fit = fit_of(asked_.place, known.place, where.mistyped_towns);
      if (fit && known.place.has_locality() && known.period.holds(now_)) {
        found.push_back({&book, number, fit});
      }
    }
  }
  return found;
}

std::vector<House> Search::resembling() const {
  constexpr std::size_t kMaxStreets = 8192;
  constexpr std::size_t kMaxCompared = 256;
  if (!asked_.has_road() || asked_.numbers.empty()) {
    return {};
  }
  std::vector<Locale> places = locales();
  std::erase_if(places, [](const Locale& one) {
    return one.fit.tier < PlaceFit::Tier::kOutvoted || !one.fit.is_close();
  });
  std::ranges::stable_sort(places, std::greater(),
                           [](const Locale& one) { return one.fit.score(); });
  std::vector<House> found;
  const Outline outline = asked_.street.outline();
  std::size_t passed = 0;
  std::size_t compared = 0;
  for (const Locale& place : places) {
    for (const Index number : place.book->streets_of[place.number]) {
      if (++passed > kMaxStreets || compared == kMaxCompared) {
        return found;
      }
      if (!outline.may_resemble(place.book->outlines[place.book->streets[number].name])) {
        continue;
      }
      const std::size_t before = found.size();
      add_numbered({place.book, number, place.fit, NameFit::kMistyped}, found);
      if (found.size() > before) {
        ++compared;
        const StreetName name(place.book->elements_of(number), StreetName::Use::kAsked);
        found.resize(asked_.street.resembles(name) ? found.size() : before);
      }
    }
  }
  return found;
}

void Search::narrow_by_details(std::vector<House>& houses) const {
  for (const Field& field : asked_.address.fields()) {
    if (houses.size() <= 1) {
      return;
    }
    const Element element = element_of(field.name);
    if (!is_of_place(element) && !is_of_street(element) && element != Element::kHnp &&
        element != Element::kHno && element != Element::kHns) {
      const Hash value = detail_hash(field.value);
      prefer(houses, [&](const House& house) { return has_detail(house, element, value); });
    }
  }
}

}  // namespace waymark::civic
