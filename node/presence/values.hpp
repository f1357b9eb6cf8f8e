#pragma once

#include <optional>
#include <string>
#include <string_view>

/// How the names and values in filters, locations and requests are compared.
namespace waymark::presence {

/// Whom a URI stands for: `user@host`, whether it is `sip:`, `sips:` or `pres:`, and whatever its
/// port and parameters. A URI of another scheme keeps the scheme.
std::string target_of(std::string_view uri);

/// What follows the `@` of a target.
std::string_view domain_of(std::string_view target);

/// `{namespace}name`.
std::string expanded_name(std::string_view ns, std::string_view name);

/// The text of the element with that expanded name, in a form that is equal for equal values.
std::string comparable(std::string_view name, std::string_view text);

/// One finite number, with or without white space around it.
std::optional<double> number_in(std::string_view text);

}  // namespace waymark::presence
