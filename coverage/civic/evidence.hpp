#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/basis.hpp"

/// What the address books know of where an address is. This is the forgiving side, for routing.
namespace waymark::civic {

/// Known addresses that tell where one address may be. It points into the books.
struct Evidence {
  /// All the entries of a street or of a place of one book.
  struct Group {
    const BookIndex* book = nullptr;
    std::uint32_t number = 0;
  };

  Basis basis = Basis::kNothing;  // never a boundary; `is_weak` stands for similar

  /// It fits only in part, so the address may well be somewhere that the books do not know.
  bool is_weak = false;

  /// Its answer is a guess even if it has only one: a bare name fits several things.
  bool is_ambiguous = false;

  /// The elements in which the likeliest of it contradicts the address.
  bool differs_in_county = false;
  bool differs_in_town = false;
  bool differs_in_postal_code = false;

  std::vector<geo::Position> likeliest;  // empty where none stands out
  std::vector<geo::Position> others;
  std::vector<Group> streets;
  std::vector<Group> places;
  Timestamp now;

  explicit operator bool() const { return basis != Basis::kNothing; }

  /// The likeliest positions, or else all of it; evenly thinned to `at_most`.
  std::vector<geo::Position> sample(std::size_t at_most) const;

  /// Whether `holds` is true at every position. `is_uniform` says of a box whether `holds` is the
  /// same all over it, which spares most of the calls. False also if it would take too long to
  /// tell.
  bool all(const std::function<bool(geo::Position)>& holds,
           const std::function<bool(const geo::Box&)>& is_uniform) const;

  /// The middle one of the entries, if they are all within 100 m of it.
  std::optional<geo::Position> one_place() const;
};

struct Whereabouts {
  /// The entries that have the address's number. If they are weak, there may be a vicinity too.
  Evidence house;

  /// Its neighbours, street, town or district.
  Evidence vicinity;
};

Whereabouts whereabouts_of(AddressBooks books, const Address& address, Timestamp now);

/// Its neighbours, its street and its town, in that order, whether or not it has entries itself.
std::vector<Evidence> surroundings_of(AddressBooks books, const Address& address, Timestamp now);

/// Shows `visit` where each entry is that could decide for an address with the elements of
/// `boundary`, whatever other elements it has and however they are forgiven, until it returns
/// false. True if it saw all and refused none; false if they are more than `at_most`.
bool all_within(AddressBooks books, const Address& boundary, std::size_t at_most,
                const std::function<bool(geo::Position)>& visit);

/// The towns that agree with the address in county, town or postal code, or else name none of
/// those.
std::vector<const AddressBook::Town*> towns_agreeing(AddressBooks books, const Address& address);

/// The box around the entries of `all_within`. Nothing if there are none, or too many places to
/// look through.
std::optional<geo::Box> box_within(AddressBooks books, const Address& boundary);

}  // namespace waymark::civic
