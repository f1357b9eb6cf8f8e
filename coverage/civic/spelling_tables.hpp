#pragma once

#include <span>
#include <string_view>
#include <vector>

/// What is known of how addresses are written. A table is a list of groups, each ended by a comma,
/// and a group is a list of spellings of one thing. A spelling is in lower case and has no accents;
/// `_` joins the words of a phrase.
namespace waymark::civic {

using Group = std::vector<std::string_view>;
std::vector<Group> groups_of(std::string_view table);

/// The equivalences that validation accepts too. Each group starts with the United States Postal
/// Service's abbreviation, and goes on with the whole word.
extern const std::string_view kStreetTypes;
extern const std::string_view kDirections;

/// What routing forgives in one country. All countries' tables apply to every address, since an
/// address or a dataset may not name its country. So no two may give a word different meanings.
struct CountryTables {
  std::string_view names;   // its code, then its names
  std::string_view states;  // each a code, then names

  /// A word, then its other spellings.
  std::string_view words;

  /// Such words that are street types: those that hardly ever end a name, those that may stand
  /// before the name, and others. And those that are joined to the end of the name.
  std::string_view common_types;
  std::string_view leading_types;
  std::string_view other_types;
  std::string_view endings;

  /// Words for numbers, each group starting with the digits.
  std::string_view cardinals;
  std::string_view ordinals;

  std::string_view route_words;    // as in "Highway 61"
  std::string_view route_systems;  // whose route it is, as in "US 61"; see `System` for the order

  /// What kind of county or town a name is of. They follow it, or lead it before "of"; the second
  /// lead it at once.
  std::string_view place_kinds;
  std::string_view leading_place_kinds;

  std::string_view no_town;     // what stands in place of a town's name where there is none
  std::string_view unit_words;  // as in "Apartment 3"
  std::string_view fillers;     // words that are left out as often as not
};

std::span<const CountryTables> country_tables();

}  // namespace waymark::civic
