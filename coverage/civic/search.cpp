#include "coverage/civic/search.hpp"

namespace waymark::civic {
namespace {

constexpr unsigned kLocality = kCounty | kTown | kPostal;

/// The first of these streets whose next term is `term` or later.
Index first_from(const Streets& streets, Index term) {
  return first_not(streets.first, streets.last, [&](Index street) {
    return streets.book->term_at(street, streets.depth) < term;
  });
}

/// What one house says of a detail.
Verdict compare(const House& house, const Part& detail) {
  const Tables& book = *house.street.book;
  if (house.point == nullptr) {
    return Verdict::kUnchecked;
  }
  const Tables::Terms named = book.terms_named(detail.name);
  for (const Index term : book.details[house.point->details]) {
    if (named.holds(term)) {
      return text_of(book.keys[term]) == detail.key ? Verdict::kValid : Verdict::kInvalid;
    }
  }
  // Where a book records suffixes, a house without one is not the house with one.
  return detail.name == "HNS" && !named.empty() ? Verdict::kInvalid : Verdict::kUnchecked;
}

}  // namespace

geo::Position House::position() const {
  return point != nullptr ? point->spot.position() : street.book->position_in(*range, place);
}

/// A part, in the terms of one book.
struct Search::Wanted {
  Role role;
  bool is_required;  // a street without the element does not fit
  const Tables* book = nullptr;
  Tables::Terms named;
  Index term = kNone;
  bool is_found = false;
};

Search::Search(AddressBooks books, const Reading& reading, std::optional<Timestamp> now)
    : reading_(reading), now_(now) {
  for (const AddressBookPtr& book : books) {
    const Tables& tables = book->tables();
    if (!now || tables.serves(*now)) {
      streets_.push_back({.book = &tables, .last = tables.streets.size()});
    }
  }
}

void Search::keep(const Streets& streets) {
  const auto serves = [&](const auto& entry) { return is_in_service(*streets.book, entry.period); };
  if (streets.first < streets.last &&
      (streets.book->periods.size() == 1 || std::ranges::any_of(streets.points(), serves) ||
       std::ranges::any_of(streets.ranges(), serves))) {
    next_.push_back(streets);
  }
}

/// Splits off the first streets, which go on with the same term: one that the address has not.
Streets Search::take_omitted(Streets& from) {
  --steps_left_;
  const Index term = from.book->term_at(from.first, from.depth);
  Streets taken = from;
  taken.last = from.first = first_from(from, term + 1);
  taken.omitted |= role_of(from.book->name_of(term));
  ++taken.depth;
  return taken;
}

void Search::descend(Streets from, Wanted& wanted) {
  while (!gave_up() && from.first < from.last &&
         from.book->term_at(from.first, from.depth) < wanted.named.first) {
    descend(take_omitted(from), wanted);
  }
  if (wanted.term != kNone) {
    Streets same = from;
    same.first = first_from(same, wanted.term);
    same.last = first_from(same, wanted.term + 1);
    same.confirmed |= wanted.role;
    ++same.depth;
    const std::size_t before = next_.size();
    keep(same);
    wanted.is_found = wanted.is_found || next_.size() > before;
  }
  if (!wanted.is_required) {
    from.first = first_from(from, wanted.named.last);
    keep(from);
  }
}

Verdict Search::narrow(const Part& part) {
  // A street without a county may be in any, but Main Street is not North Main Street.
  const auto records_it = [&](const Streets& s) { return !s.book->terms_named(part.name).empty(); };
  const bool names_road = part.role == kQualifier || part.name == std::string_view("RD");
  Wanted wanted{.role = part.role,
                .is_required = names_road && (reading_.is_rephrased || part.name == "HNO" ||
                                              std::ranges::any_of(streets_, records_it))};
  next_.clear();
  for (const Streets& streets : streets_) {
    if (streets.book != wanted.book) {
      wanted.book = streets.book;
      wanted.named = streets.book->terms_named(part.name);
      wanted.term = streets.book->find_term(wanted.named, part.key);
    }
    if (wanted.term != kNone || !wanted.is_required) {
      descend(streets, wanted);
    }
  }
  if (gave_up() || streets_.empty()) {
    return Verdict::kUnchecked;
  }
  if (next_.empty()) {
    return Verdict::kInvalid;
  }
  streets_.swap(next_);
  return wanted.is_found ? Verdict::kValid : Verdict::kUnchecked;
}

bool Search::narrow_all(unsigned ignored) {
  return std::ranges::all_of(reading_.street, [&](const Part& part) {
    return (part.role & ignored) != 0 || narrow(part) != Verdict::kInvalid;
  });
}

void Search::collect_singles(Streets from) {
  if ((from.omitted & ~from.confirmed & kRoad) != 0) {
    return;
  }
  while (!gave_up() && from.first < from.last &&
         from.book->term_at(from.first, from.depth) != kNone) {
    const Index term = from.book->term_at(from.first, from.depth);
    if ((from.confirmed & kRoad) == 0 && role_of(from.book->name_of(term)) == kRoad) {
      from.first = first_from(from, from.book->terms_named(from.book->name_of(term)).last);
    } else {
      collect_singles(take_omitted(from));
    }
  }
  keep(from);
}

void Search::single_out() {
  next_.clear();
  for (const Streets& streets : streets_) {
    collect_singles(streets);
  }
  streets_.swap(next_);
  if (gave_up()) {
    streets_.clear();
  }
  const auto is_exact = [](const Streets& s) { return (s.omitted & kQualifier) == 0; };
  const auto is_in_town = [](const Streets& s) { return (s.confirmed & kTown) != 0; };
  const bool has_town = std::ranges::any_of(streets_, is_in_town);
  if (std::ranges::any_of(
          streets_, [&](const Streets& s) { return is_exact(s) && is_in_town(s) == has_town; })) {
    prefer(streets_, is_exact);
  }
}

void Search::drop_unanchored() {
  if (std::ranges::any_of(reading_.street,
                          [](const Part& p) { return (p.role & kLocality) != 0; })) {
    std::erase_if(streets_, [](const Streets& streets) {
      return (streets.confirmed & kLocality) == 0 && (streets.omitted & kLocality) != 0;
    });
  }
}

std::vector<House> Search::houses() const {
  const Index number = reading_.number.value_or(kNone);
  std::vector<House> houses;
  for (const Streets& street : streets_) {
    const std::span<const Point> points = street.points();
    for (auto point = std::ranges::lower_bound(points, number, {}, &Point::number);
         point != points.end() && point->number == number; ++point) {
      if (is_in_service(*street.book, point->period)) {
        houses.push_back({.street = street, .point = &*point});
      }
    }
    for (const Range& range : street.ranges()) {
      const auto place = reading_.number ? range.place_of(number) : std::nullopt;
      if (place && is_in_service(*street.book, range.period)) {
        houses.push_back({.street = street, .range = &range, .place = *place});
      }
    }
  }
  return houses;
}

std::optional<Address> modernised(AddressBooks books, const Address& address) {
  const Field* road = address.find("A6");
  const auto has_a6 = [](const AddressBookPtr& b) {
    return !b->tables().terms_named("A6").empty();
  };
  if (road == nullptr || address.find("RD") != nullptr || std::ranges::any_of(books, has_a6)) {
    return std::nullopt;
  }
  Address modern = address;
  modern.set("RD", road->value);
  modern.set("A6", "");
  return modern;
}

Verdict narrow(std::vector<House>& houses, const Part& detail) {
  const auto has = [&](Verdict verdict) {
    return [&detail, verdict](const House& house) { return compare(house, detail) == verdict; };
  };
  if (std::ranges::any_of(houses, has(Verdict::kValid))) {
    prefer(houses, has(Verdict::kValid));
    return Verdict::kValid;
  }
  return std::ranges::any_of(houses, has(Verdict::kInvalid)) ? Verdict::kInvalid
                                                             : Verdict::kUnchecked;
}

}  // namespace waymark::civic
