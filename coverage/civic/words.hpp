#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "coverage/civic/hash.hpp"

/// A name as routing reads it: words without case, accents or punctuation, each in the one
/// spelling that stands for all its others.
namespace waymark::civic {

/// Whose numbered route a road is. Higher values are further systems of the tables.
enum class System : std::uint8_t { kUnstated, kNational, kState, kCounty };

/// What the spelling tables say of a word.
struct Meaning {
  enum Trait : std::uint16_t {
    kType = 1 << 0,
    kCommonType = 1 << 1,
    kLeadingType = 1 << 2,
    kRouteWord = 1 << 3,
    kLeadingKind = 1 << 4,
    kUnitWord = 1 << 5,
    kFiller = 1 << 6,
    kNumber = 1 << 7,
    kOrdinal = 1 << 8,
  };
  enum Direction : std::uint8_t { kNorth = 1, kSouth = 2, kEast = 4, kWest = 8 };

  std::uint16_t traits = 0;
  std::uint8_t direction = 0;  // North-east has two bits
  std::uint8_t place_kind = 0;
  System system = System::kUnstated;
  bool is_state_code = false;
};

struct Word : Meaning {
  std::string text;

  bool is(Trait trait) const { return (traits & trait) != 0; }
};

using Words = boost::container::small_vector<Word, 8>;
using WordSpan = std::span<const Word>;

inline WordSpan all_of(const Words& words) {
  return {words.data(), words.size()};
}

/// The words of a value. Digits and letters are different words. Only the first few dozen count.
Words words_of(std::string_view value);

/// The words without spaces or fillers, so that "La Salle" is "LaSalle".
std::string joined(WordSpan words);

/// The same for a state's or a country's code and its names.
Hash state_hash(std::string_view value);
Hash country_hash(std::string_view value);

/// Whether these words, joined, are the name of a state.
bool names_a_state(std::string_view text);

/// Whether these words, joined, say that there is no town, as "Unincorporated" does.
bool names_no_town(std::string_view text);

/// The same for "Apt 3", "#3" and "3".
Hash detail_hash(std::string_view value);

/// Whether one letter that is added, dropped, changed or swapped with the next makes one of the
/// other. A wrong digit is no typing error: it makes another number.
bool differ_by_a_slip(std::string_view a, std::string_view b);

/// Whether one word may be the other, shortened or mistyped. A number is only itself.
bool resembles(const Word& a, const Word& b);

}  // namespace waymark::civic
