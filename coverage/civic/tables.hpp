#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/geo/area.hpp"

/// What an address book stores: a few flat, sorted arrays.
namespace waymark::civic {

using Index = std::uint32_t;
inline constexpr Index kNone = std::numeric_limits<Index>::max();

/// Many short lists in one array.
template <typename T>
struct Lists {
  std::vector<T> items;
  std::vector<Index> ends;

  Index size() const { return static_cast<Index>(ends.size()); }
  Index start(Index list) const { return list == 0 ? 0 : ends[list - 1]; }

  /// The items of the lists from `first` up to, but not including, `last`.
  std::span<const T> between(Index first, Index last) const {
    return std::span(items).subspan(start(first), start(last) - start(first));
  }
  std::span<const T> operator[](Index list) const { return between(list, list + 1); }

  void close_list() { ends.push_back(static_cast<Index>(items.size())); }
  void add(std::span<const T> list) {
    items.insert(items.end(), list.begin(), list.end());
    close_list();
  }
};

inline std::string_view text_of(std::span<const char> chars) {
  return {chars.data(), chars.size()};
}

/// A position in ten-millionths of a degree, which is about a centimetre.
struct Spot {
  std::int32_t lat = 0;
  std::int32_t lon = 0;

  static Spot at(geo::Position position);
  geo::Position position() const;
  auto operator<=>(const Spot&) const = default;
};

struct Point {
  Index number = kNone;  // see `filing_number`
  Index details = 0;
  Index period = 0;
  Spot spot;

  auto operator<=>(const Point&) const = default;
};

/// One side of a stretch of road.
struct Range {
  enum Flag : Index { kRight = 1, kOdd = 2, kEven = 4, kValidates = 8, kAllFlags = 15 };

  Index from = 0;
  Index to = 0;
  Index flags = 0;
  Index period = 0;

  /// How many numbers it has. From 0 to 0 means that the side has none.
  Index count() const;

  /// Its number that is nearest to this one and of the same parity, if it has any.
  std::optional<Index> nearest_to(Index number) const;

  /// How many of its numbers come before this one along the road, if it has this one.
  std::optional<Index> place_of(Index number) const;

  auto operator<=>(const Range&) const = default;
};

/// A term is an element's name with one value, as it was written. Terms are numbered by name, from
/// the country down, then by value.
struct Tables {
  Lists<char> names;
  std::vector<Index> name_ends;  // where each name's terms end
  Lists<char> values;            // by term

  /// The terms that the entries of a street share, sorted by `sorts_before`.
  Lists<Index> streets;

  /// A point's own terms. They include HNO where that is more than its number, and PC where that is
  /// a ZIP+4 code, of which the street has the first five digits.
  Lists<Index> details;
  std::vector<Period> periods;

  Lists<Point> points;  // by street, sorted
  Lists<Range> ranges;  // by street
  Lists<Spot> lines;    // by range

  /// False where the values come from the first stored format, which kept only their keys.
  bool is_as_written = true;

  std::string_view name_of(Index term) const;

  /// `range` is one of `ranges`.
  std::span<const Spot> line_of(const Range& range) const {
    return lines[static_cast<Index>(&range - ranges.items.data())];
  }

  geo::Metres length_of(const Range& range) const;

  /// Where the house at this place in the range stands: beside the road, on its own side.
  geo::Position position_in(const Range& range, Index place) const;
};

/// The order of `Tables::streets` and `Tables::details`. One that ends sorts after those that go
/// on.
bool sorts_before(std::span<const Index> a, std::span<const Index> b);

/// The first index from `first` to `last` at which `is_before` no longer holds.
template <typename Predicate>
Index first_not(Index first, Index last, Predicate is_before) {
  while (first < last) {
    const Index middle = first + (last - first) / 2;
    if (is_before(middle)) {
      first = middle + 1;
    } else {
      last = middle;
    }
  }
  return first;
}

/// Holds every house that `Tables::position_in` can put beside this spot of a road.
geo::Box box_beside(Spot spot);

/// The distance on a plane that touches the earth between them: close enough along a street.
geo::Metres rough_distance(geo::Position a, geo::Position b);

}  // namespace waymark::civic
