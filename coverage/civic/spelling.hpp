#pragma once

#include <string>
#include <string_view>

/// Which spellings of an element's value mean the same.
namespace waymark::civic {

/// What is compared of the element `name`, given its value with white space collapsed.
std::string key_of(std::string_view name, std::string_view value);

/// Whether the word is a street type, such as "Street" or "Ave.".
bool is_street_type(std::string_view word);

/// Whether the word is a point of the compass, such as "North" or "S.W.".
bool is_direction(std::string_view word);

}  // namespace waymark::civic
