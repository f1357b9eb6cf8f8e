// Which entries an address can lead to, if all that is known of it is that it lies in a boundary.

#include "coverage/civic/evidence.hpp"
#include "coverage/civic/search.hpp"

namespace waymark::civic {
namespace {

// The most streets or places that are looked through. Beyond that there is no boundary.
constexpr std::size_t kMaxLookedAt = 4096;

/// An entry that contradicts the boundary decides only by outvoting it, and only one element can be
/// outvoted. The rest of the address may supply the postal code or the town that it takes.
bool can_decide(const Place& boundary, const Place& known) {
  if (!boundary.shares_state(known)) {
    return false;
  }
  const PlaceFit fit = fit_of(boundary, known);
  const int wrong = differs(fit.county) + differs(fit.town) + differs(fit.postal);
  return wrong == 0 ||
         (wrong == 1 && (differs(fit.postal) ? !known.towns.empty() : known.postal != 0));
}

/// Shows `visit` the book's places that can decide, until it returns false. False also if there are
/// too many to look through.
template <typename Visit>
bool all_places(const BookIndex& book, const Place& boundary, Visit visit) {
  for (Index place = 0; place < book.places.size(); ++place) {
    if (place == kMaxLookedAt ||
        (can_decide(boundary, book.places[place].place) && !visit(place))) {
      return false;
    }
  }
  return true;
}

/// Counts what it shows against a limit.
class Tour {
 public:
  Tour(const Address& boundary, std::size_t at_most,
       const std::function<bool(geo::Position)>& visit)
      : asked_(boundary), show_([&visit, left = at_most](geo::Position position) mutable {
          return left > 0 && (--left, visit(position));
        }) {}

  bool show(const BookIndex& book) const {
    const std::vector<Hash> words = asked_.street.telling_words();
    if (words.empty() || !asked_.has_road()) {
      return all_places(book, asked_.place, [&](Index place) {
        return std::ranges::all_of(book.streets_of[place],
                                   [&](Index street) { return book.all_on(street, {}, show_); });
      });
    }
    // Further elements can add words to the name, as PRM adds Old to Mill Road.
    const Hash rarest =
        std::ranges::min(words, {}, [&](Hash word) { return book.by_word[word].size(); });
    std::vector<std::span<const Postings::Item>> lists{book.by_word[rarest]};
    for (std::size_t i = 0; i < asked_.street.readings().size(); ++i) {
      std::vector<Hash> bodies = book.near_streets.near(asked_.street.bodies()[i]);
      bodies.push_back(asked_.street.readings()[i].body);
      for (const Hash body : bodies) {
        lists.push_back(book.by_name[mixed(body, BookIndex::kAnywhere)]);
      }
    }
    std::vector<Index> streets;
    for (const auto list : lists) {
      if (streets.size() + list.size() > kMaxLookedAt) {
        return false;
      }
      std::ranges::transform(list, std::back_inserter(streets), &Postings::Item::number);
    }
    std::ranges::sort(streets);
    streets.erase(std::unique(streets.begin(), streets.end()), streets.end());
    return std::ranges::all_of(streets, [&](Index street) {
      return !can_decide(asked_.place, book.places[book.streets[street].place].place) ||
             show(Street{.book = &book, .number = street});
    });
  }

 private:
  bool show(const Street& street) const {
    if (asked_.numbers.empty()) {
      return street.book->all_on(street.number, {}, show_);
    }
    return std::ranges::all_of(asked_.numbers, [&](const HouseNumber& house) {
      const auto show_point = [&](const Point& point) { return show_(point.spot.position()); };
      const auto show_range = [&](const Range& range) {
        const auto place = range.place_of(house.number);
        return !place || show_(street.book->tables.position_in(range, *place));
      };
      return std::ranges::all_of(street.points_at(house.number), show_point) &&
             std::ranges::all_of(street.ranges(), show_range);
    });
  }

  Asked asked_;
  std::function<bool(geo::Position)> show_;
};

}  // namespace

bool all_within(AddressBooks books, const Address& boundary, std::size_t at_most,
                const std::function<bool(geo::Position)>& visit) {
  if (books.empty()) {
    return true;
  }
  const Tour tour(boundary, at_most, visit);
  return std::ranges::all_of(books, [&](const AddressBookPtr& b) { return tour.show(b->index()); });
}

std::vector<const AddressBook::Town*> towns_agreeing(AddressBooks books, const Address& address) {
  const Place place{Elements(address)};
  Localities localities = place.localities();
  localities.push_back(BookIndex::kNoLocality);
  std::vector<const AddressBook::Town*> towns;
  for (const AddressBookPtr& book : books) {
    for (const Locality locality : localities) {
      for (const Postings::Item& item : book->index().by_locality[locality]) {
        const AddressBook::Town* town = book->town_of(item.number);
        if (town != nullptr && fit_of(place, book->index().places[item.number].place)) {
          towns.push_back(town);
        }
      }
    }
  }
  return towns;
}

std::optional<geo::Box> box_within(AddressBooks books, const Address& boundary) {
  const Place place{Elements(boundary)};
  std::optional<geo::Box> box;
  for (const AddressBookPtr& book : books) {
    const auto add = [&](Index number) {
      const geo::Box& more = book->index().places[number].box;
      box = box.value_or(more).with(more);
      return true;
    };
    if (!all_places(book->index(), place, add)) {
      return std::nullopt;
    }
  }
  return box;
}

}  // namespace waymark::civic
