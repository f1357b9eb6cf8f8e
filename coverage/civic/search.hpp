#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {

enum class Verdict { kUnchecked, kValid, kInvalid };

/// A run of one book's streets that share their first `depth` terms.
struct Streets {
  const Tables* book = nullptr;
  Index first = 0;
  Index last = 0;
  Index depth = 0;
  unsigned confirmed = 0;  // the roles of the elements that they share with the address
  unsigned omitted = 0;    // the roles of those that they have and the address has not

  std::span<const Point> points() const { return book->points.between(first, last); }
  std::span<const Range> ranges() const { return book->ranges.between(first, last); }
};

/// A point or a range that has the number sought.
struct House {
  Streets street;
  const Point* point = nullptr;
  const Range* range = nullptr;
  Index place = 0;  // in the range

  geo::Position position() const;
};

/// Narrows the streets of all books to those that fit an address, one element at a time.
class Search {
 public:
  /// Without a time, entries count whether or not they are in service.
  Search(AddressBooks books, const Reading& reading, std::optional<Timestamp> now);

  /// Parts must come in their order. An invalid one leaves the streets as they were.
  Verdict narrow(const Part& part);

  /// Narrows by each part whose role is not among `ignored`. False if one is invalid.
  bool narrow_all(unsigned ignored = 0);

  /// Goes on to single streets, of the road that the address names or of no road. Where one has
  /// just the name given, those with more to their name are dropped.
  void single_out();

  /// Drops the streets that may be in another town altogether: the address and the street each say
  /// where they are, but in no element that both have.
  void drop_unanchored();

  std::span<const Streets> streets() const { return streets_; }

  /// Whether the address left out so much that the search was cut short. It then keeps too many.
  bool gave_up() const { return steps_left_ == 0; }

  /// After `single_out`: the entries with the address's number, or the points without any.
  std::vector<House> houses() const;

  bool is_in_service(const Tables& book, Index period) const {
    return !now_ || book.periods[period].holds(*now_);
  }

 private:
  struct Wanted;

  void descend(Streets from, Wanted& wanted);
  void collect_singles(Streets from);
  Streets take_omitted(Streets& from);
  void keep(const Streets& streets);

  const Reading& reading_;
  std::optional<Timestamp> now_;
  std::vector<Streets> streets_;
  std::vector<Streets> next_;
  std::size_t steps_left_ = 20'000;  // more than a state has towns, or a city streets
};

/// Narrows to the houses that have this detail. Otherwise they stay as they were.
Verdict narrow(std::vector<House>& houses, const Part& detail);

/// The address with A6 as RD, where it names its road the old way (RFC 5139 §3.2) and no book does.
std::optional<Address> modernised(AddressBooks books, const Address& address);

/// Shows `visit` the address as written, then rephrased, until it returns true.
template <typename Visit>
void for_readings(AddressBooks books, const Address& address, Visit visit) {
  if (books.empty()) {
    return;
  }
  const std::optional<Address> modern = modernised(books, address);
  const Address& asked = modern ? *modern : address;
  if (visit(Reading(asked))) {
    return;
  }
  for (const Reading& reading : rephrasings(asked)) {
    if (visit(reading)) {
      return;
    }
  }
}

/// Keeps only the items that are preferred, if any is.
template <typename T, typename Predicate>
void prefer(std::vector<T>& items, Predicate is_preferred) {
  if (std::any_of(items.begin(), items.end(), is_preferred)) {
    std::erase_if(items, std::not_fn(is_preferred));
  }
}

}  // namespace waymark::civic
