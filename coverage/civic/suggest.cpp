// The known addresses that an invalid one may have meant.

#include <tuple>

#include "coverage/civic/validator.hpp"

namespace waymark::civic {
namespace {

// Each is validated before it is sent, which is what takes the time.
constexpr std::size_t kMaxShown = 48;

/// What routing would trust comes first; then a near name in the right place goes before the right
/// name in another.
auto likeness_of(const Street& street) {
  const bool is_strong =
      street.place.tier >= PlaceFit::Tier::kOutvoted && street.name >= NameFit::kPartial;
  return std::tuple(is_strong, street.place.score(), street.name);
}

class Suggester {
 public:
  Suggester(AddressBooks books, const Asked& asked, Timestamp now,
            const std::function<bool(Address)>& take)
      : asked_(asked), search_(books, asked, now), now_(now), take_(take) {}

  void run() {
    std::vector<Street> streets = search_.streets(Search::Scope::kMistyped);
    std::ranges::stable_sort(streets, std::greater(), likeness_of);
    std::vector<House> houses = search_.houses(streets);
    if (houses.empty()) {
      houses = search_.landmarks();
    }
    if (houses.empty() && streets.empty()) {
      houses = search_.resembling();
    }
    std::ranges::stable_sort(houses, std::greater(), [](const House& house) {
      return std::tuple(likeness_of(house.street), house.fit, house.point != nullptr);
    });
    std::vector<House> detailed = houses;
    if (!houses.empty()) {
      std::erase_if(detailed, [&](const House& house) {
        return likeness_of(house.street) < likeness_of(houses.front().street);
      });
      search_.narrow_by_details(detailed);
    }
    const auto show_house = [&](const House& house) {
      return show(house.street, house.point, house.number);
    };
    if (std::ranges::all_of(detailed, show_house) && std::ranges::all_of(houses, show_house) &&
        houses.empty() &&
        std::ranges::all_of(streets, [&](const Street& street) { return show_nearest(street); }) &&
        !asked_.has_road()) {
      show_places();
    }
  }

 private:
  bool show(Address address) { return ++shown_ <= kMaxShown && take_(std::move(address)); }

  bool show(const Street& street, const Point* point, std::optional<Index> number) {
    return show(address_of_entry(*street.book, street.number, point, number));
  }

  /// The street's numbers that are nearest to the one asked for; without one, the street itself.
  bool show_nearest(const Street& street) {
    constexpr std::ptrdiff_t kEachSide = 3;
    if (asked_.numbers.empty()) {
      return !asked_.has_road() || show(street, nullptr, std::nullopt);
    }
    const Index wanted = asked_.numbers.front().number;
    const std::span<const Point> points = street.points();
    const auto at = std::ranges::lower_bound(points, wanted, {}, &Point::number);
    std::vector<House> near;
    for (const Point& point : std::span(at - std::min(kEachSide, at - points.begin()),
                                        at + std::min(kEachSide, points.end() - at))) {
      if (point.number != 0 && point.number != kNone && street.book->holds(point.period, now_)) {
        near.push_back({.point = &point, .number = point.number});
      }
    }
    for (const Range& range : street.ranges()) {
      if (const auto number = range.nearest_to(wanted);
          number && street.book->holds(range.period, now_)) {
        near.push_back({.number = *number});
      }
    }
    std::ranges::stable_sort(near, {}, [&](const House& house) {
      return std::max(house.number, wanted) - std::min(house.number, wanted);
    });
    near.resize(std::min<std::size_t>(near.size(), 2 * kEachSide));
    return std::ranges::all_of(
        near, [&](const House& house) { return show(street, house.point, house.number); });
  }

  void show_places() {
    std::vector<Locale> locales = search_.locales();
    std::ranges::stable_sort(locales, std::greater(),
                             [](const Locale& one) { return one.fit.score(); });
    for (const Locale& locale : locales) {
      Address place;
      for (const Element element :
           {Element::kCountry, Element::kA1, Element::kA2, Element::kA3, Element::kPc}) {
        place.set(
            name_of(element),
            locale.book->text_of(locale.book->streets_of[locale.number].front(), element).value);
      }
      if (!show(std::move(place))) {
        return;
      }
    }
  }

  const Asked& asked_;
  Search search_;
  Timestamp now_;
  const std::function<bool(Address)>& take_;
  std::size_t shown_ = 0;
};

}  // namespace

Address address_of_entry(const BookIndex& book, Index street, const Point* point,
                         std::optional<Index> number) {
  Address address = book.address_of(street);
  if (point != nullptr) {
    book.add_to(address, *point);
  } else if (number) {
    address.set("HNO", std::to_string(*number));
  }
  for (const Element other : {Element::kMsag, Element::kLegacy, Element::kAlias}) {
    address.set(name_of(other), "");
  }
  return address;
}

void for_similar(AddressBooks books, const Asked& asked, Timestamp now,
                 const std::function<bool(Address)>& take) {
  Suggester(books, asked, now, take).run();
}

}  // namespace waymark::civic
