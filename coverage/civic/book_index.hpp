#pragma once

#include <bitset>
#include <functional>
#include <optional>
#include <vector>

#include "coverage/civic/house_number.hpp"
#include "coverage/civic/place.hpp"
#include "coverage/civic/postings.hpp"
#include "coverage/civic/street_name.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {

/// A set of the elements `country` to A5, a bit for each.
using Levels = unsigned;
inline constexpr unsigned kLevelCount = 6;

/// Everything about a book's tables that depends on the rules of spelling. It is worked out when a
/// book is made or read and never stored, so the rules can change. With it, a search looks only at
/// streets that have the name asked for and lie in the place asked for.
class BookIndex {
 public:
  /// Stand for a locality: under the first is every street, under the second those that have none.
  static constexpr Locality kAnywhere = 0x1111'1111'1111'1111;
  static constexpr Locality kNoLocality = 0x2222'2222'2222'2222;

  /// The streets that have the same elements of place.
  struct KnownPlace {
    Place place;
    Levels levels = 0;  // those that it has
    Hash town = 0;      // the same for places that differ only below the town
    geo::Box box;
    Period period;  // from the first start of an entry to the last end
    Index entries = 0;
  };

  struct KnownStreet {
    Index place = 0;
    Index name = 0;
    Index entries_before = 0;  // in the earlier streets of its place
    Hash prefix = 0;           // of its house numbers
    Spot south_west;
    Spot north_east;

    geo::Box box() const {
      return geo::Box::at(south_west.position()).with(geo::Box::at(north_east.position()));
    }
  };

  /// `stored` must outlive it.
  explicit BookIndex(const Tables& stored);

  Text text(Index term) const {
    return {civic::text_of(tables.values[term]), civic::text_of(keys[term])};
  }

  /// kNone where the list has no term of that element.
  Index term_in(std::span<const Index> terms, Element element) const;

  /// What the street says, or the point on it. A plain house number is not among the texts.
  Text text_of(Index street, Element element, const Point* point = nullptr) const;
  Elements elements_of(Index street) const;

  Address address_of(Index street) const;
  void add_to(Address& address, const Point& point) const;

  /// Whether any entry has this element.
  bool records(Element element) const { return recorded_[static_cast<std::size_t>(element)]; }

  bool holds(Index period, Timestamp now) const { return tables.periods[period].holds(now); }

  /// Whether an entry of the book is in service, or one of the street.
  bool serves(Timestamp now) const;
  bool serves(Index street, Timestamp now) const;

  HouseNumber number_of(Index street, const Point& point) const;
  Index street_of(Index point) const;

  /// Whether `test` holds wherever the street has an entry, and along its ranges at every 25 m.
  /// Without a time, entries count whether or not they are in service.
  bool all_on(Index street, std::optional<Timestamp> now,
              const std::function<bool(geo::Position)>& test) const;

  /// What `by_levels` has a place under that has the levels `own`, for those of them in `asked`.
  static Hash levels_key(const Elements& address, Levels own, Levels asked);

  const Tables& tables;

  // By term.
  std::vector<Element> elements;
  Lists<char> keys;
  std::vector<Hash> detail_hashes;

  std::vector<KnownPlace> places;
  Lists<Index> streets_of;  // by place
  std::vector<KnownStreet> streets;
  Lists<Index> other_names;  // by street

  // By name.
  Lists<Reading> readings;
  std::vector<Hash> exact_names;
  std::vector<Outline> outlines;

  Postings by_name;      // streets, by a reading's body mixed with a locality
  Postings by_word;      // streets, by `StreetName::telling_words`
  Postings by_site;      // points, by the `detail_hash` of a landmark or the like and a locality
  Postings by_locality;  // places
  Postings by_levels;    // a place for each period, by `levels_key`
  std::vector<Levels> kinds_of_place;  // the values of `KnownPlace::levels`
  NearNames near_streets;
  NearNames near_towns;
  bool has_numbers = false;

 private:
  class Indexer;

  std::bitset<kElementNames.size() + 1> recorded_;
  std::vector<HouseNumber> numbers_;  // by details
  std::vector<Period> service_;       // when any entry serves, sorted and apart
};

}  // namespace waymark::civic
