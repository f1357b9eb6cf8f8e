#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

/// What someone who mistyped a name may have meant.
namespace waymark {

/// How many bytes must be added, dropped, changed or swapped with the next to make `a` into `b`.
std::size_t slips_between(std::string_view a, std::string_view b);

/// How many slips still leave `word` recognisable: one in a short word, and two in a longer one.
std::size_t slips_allowed_in(std::string_view word);

/// The first of the `known` words that is fewest slips from `typed`, if those are allowed; else the
/// first that begins with `typed`. Capitals and leading dashes count for nothing.
std::optional<std::string> likeliest_word(std::string_view typed,
                                          std::span<const std::string> known);

}  // namespace waymark
