#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <span>
#include <string>

#include "coverage/civic/elements.hpp"
#include "coverage/civic/hash.hpp"

/// Where an address says that it is, and how far that agrees with what the data says.
namespace waymark::civic {

/// The name of a county or a town. "Charles City County" has the kind County, the core "Charles
/// City" and the stem "Charles".
struct PlaceName {
  PlaceName() = default;
  PlaceName(Element of, Text text);

  explicit operator bool() const { return stem != 0; }

  /// "Baltimore" is like both "Baltimore city" and "Baltimore County", which are not alike.
  bool is_like(const PlaceName& other) const;

  Element element = Element::kOther;
  std::uint8_t kind = 0;
  Hash exact = 0;
  Hash whole = 0;
  Hash core = 0;
  Hash stem = 0;
};

/// The text of which `PlaceName::stem` is the hash.
std::string stem_of(std::string_view value);

/// The same for a ZIP code with or without its last four digits, or its first zero.
Hash postal_hash(std::string_view key);

/// A county, a town or a postal code, as a key to look things up by.
using Locality = Hash;
using Localities = boost::container::small_vector<Locality, 6>;

Locality town_locality(Hash stem);

struct Place {
  Place() = default;
  explicit Place(const Elements& elements);

  bool has_locality() const { return county || !towns.empty() || postal != 0; }

  /// Those of its towns first.
  Localities localities() const;

  /// Whether neither the country nor the state differs. Either may be missing.
  bool shares_state(const Place& other) const;

  Hash country = 0;
  Hash state = 0;
  PlaceName county;
  /// A3, A4, A5, the postal town and the MSAG community, as far as it has them.
  boost::container::small_vector<PlaceName, 2> towns;
  Hash postal = 0;
  bool is_unincorporated = false;  // A3 says that it is in no town
};

enum class Agreement : std::uint8_t {
  kDiffers,
  kMistyped,
  kUnknown,  // one of the two does not say
  kAside,    // the town that the address names first differs, but another of its names agrees
  kAlike,
  kExact,
};

constexpr bool agrees(Agreement agreement) {
  return agreement > Agreement::kUnknown;
}
constexpr bool differs(Agreement agreement) {
  return agreement < Agreement::kUnknown;
}

struct PlaceFit {
  enum class Tier : std::uint8_t {
    kNone,
    kUnplaced,  // the address has no county, town or postal code
    kFar,       // the county agrees, and both the town and the postal code differ
    kCounty,    // the county agrees, and one of those differs
    kDoubtful,  // the town or the postal code agrees, but cannot outvote what differs
    kOutvoted,  // it can, together with a street and a number
    kAgrees,
  };

  Tier tier = Tier::kNone;
  Agreement county = Agreement::kUnknown;
  Agreement town = Agreement::kUnknown;
  Agreement postal = Agreement::kUnknown;
  std::uint8_t flaws = 0;  // lesser names that differ, and a county that is only alike

  /// The kinds of the data's names, where the address gives them bare.
  std::uint8_t county_kind = 0;
  std::uint8_t town_kind = 0;

  explicit operator bool() const { return tier != Tier::kNone; }

  /// Whether more than a county agrees.
  bool is_close() const { return tier >= Tier::kDoubtful && (agrees(town) || agrees(postal)); }

  /// Higher is better.
  int score() const;

  /// Whether one bare name was taken for two things, such as a city and a county.
  bool is_at_odds_with(const PlaceFit& other) const;
};

/// `mistyped` are the stems of the towns that the asker's may be a typing error for.
PlaceFit fit_of(const Place& asked, const Place& known, std::span<const Hash> mistyped = {});

}  // namespace waymark::civic
