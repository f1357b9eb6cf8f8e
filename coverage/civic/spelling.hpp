#pragma once

#include <string>
#include <string_view>

/// Which spellings of an element's value mean the same, even to validation. Routing forgives
/// more: see words.hpp.
namespace waymark::civic {

/// What is compared of the element `name`, given its value with white space collapsed.
std::string key_of(std::string_view name, std::string_view value);

/// NFKC with case folding, without the characters that do not show.
std::string fold(std::string_view value);

/// The same without accents, and with ASCII for each kind of hyphen, apostrophe and space.
std::string fold_accents(std::string_view value);

}  // namespace waymark::civic
