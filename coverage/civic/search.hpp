#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/book_index.hpp"

/// The forgiving search of the books, on which routing and suggestions both rest.
namespace waymark::civic {

/// An address that was asked for, taken apart. It points into the address.
struct Asked {
  explicit Asked(const Address& whole);

  bool has_road() const { return static_cast<bool>(elements[elements.road()]); }

  const Address& address;
  Elements elements;
  Place place;
  StreetName street;
  HouseNumbers numbers;
};

/// A known street, and how it fits the address.
struct Street {
  const BookIndex* book = nullptr;
  Index number = 0;
  PlaceFit place;
  NameFit name = NameFit::kDifferent;

  const BookIndex::KnownStreet& known() const { return book->streets[number]; }
  const BookIndex::KnownPlace& known_place() const { return book->places[known().place]; }
  Hash exact_name() const { return book->exact_names[known().name]; }
  std::span<const Point> points() const { return book->tables.points[number]; }
  std::span<const Range> ranges() const { return book->tables.ranges[number]; }

  /// The points that are filed under this number.
  std::span<const Point> points_at(Index house) const;

  bool is(const Street& other) const { return book == other.book && number == other.number; }
};

/// A point or a range that has the number sought.
struct House {
  enum class Fit : std::uint8_t {
    kDoubtful,  // a prefix is left over, or the number may be a flat's
    kOther,     // the entry has a prefix or a suffix that the address has not
    kBase,      // 60 for 60 bis
    kSame,
  };

  Street street;
  const Point* point = nullptr;
  const Range* range = nullptr;
  Index number = 0;
  Fit fit = Fit::kSame;

  geo::Position position() const;
};

/// The places of one book that fit an address.
struct Locale {
  const BookIndex* book = nullptr;
  Index number = 0;
  PlaceFit fit;

  const BookIndex::KnownPlace& known() const { return book->places[number]; }
};

/// More streets of one name than this are not looked through for an address that names no place.
inline constexpr std::size_t kMaxUnplaced = 1024;

class Search {
 public:
  /// Each takes in the one before.
  enum class Scope {
    kTown,      // the streets of that name in that town
    kPlace,     // also those in its postal code and county, and in a town of nearly that name
    kMistyped,  // also the streets of nearly that name
  };

  Search(AddressBooks books, const Asked& asked, Timestamp now)
      : books_(books), asked_(asked), now_(now) {}

  /// Those in service, each once.
  std::vector<Street> streets(Scope scope) const;

  /// The entries in service on these streets that have the address's number, or else its milepost
  /// or the like. It stops a little after `kMaxHouses`.
  std::vector<House> houses(std::span<const Street> streets) const;
  static constexpr std::size_t kMaxHouses = 4096;

  /// The points that have the address's landmark, on its street if it names one.
  std::vector<House> landmarks() const;

  /// The entries with the address's number, in its town or postal code, whose street's name
  /// resembles its own. It looks at the first few thousand streets there.
  std::vector<House> resembling() const;

  /// The places in service that agree with the address in something.
  std::vector<Locale> locales() const;

  /// Narrows to those that have the address's unit, floor and so on, wherever some have.
  void narrow_by_details(std::vector<House>& houses) const;

 private:
  struct Within {
    Localities localities;
    std::vector<Hash> mistyped_towns;
  };

  Within within(const BookIndex& book, Scope scope) const;
  NameFit name_fit(const BookIndex& book, Index street, std::span<const Reading> readings) const;
  void add_streets(const BookIndex& book, const Within& where, std::span<const Reading> readings,
                   NameFit at_best, std::vector<Street>& found) const;
  std::vector<Reading> mistyped_readings(const BookIndex& book) const;
  void add_numbered(const Street& street, std::vector<House>& houses) const;
  void add_unnumbered(const Street& street, std::vector<House>& houses) const;

  AddressBooks books_;
  const Asked& asked_;
  Timestamp now_;
};

/// Keeps only the items that are preferred, if any is.
template <typename T, typename Predicate>
void prefer(std::vector<T>& items, Predicate is_preferred) {
  if (std::any_of(items.begin(), items.end(), is_preferred)) {
    std::erase_if(items, std::not_fn(is_preferred));
  }
}

/// Keeps only the items that rank highest.
template <typename T, typename Rank>
void keep_highest(std::vector<T>& items, Rank rank) {
  if (items.size() > 1) {
    const auto highest = rank(*std::ranges::max_element(items, {}, rank));
    std::erase_if(items, [&](const T& item) { return rank(item) < highest; });
  }
}

}  // namespace waymark::civic
