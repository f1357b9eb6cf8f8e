#pragma once

#include <string>
#include <string_view>

namespace waymark {

/// Text that cannot move a terminal's cursor or change its state: control characters, changes of
/// writing direction and bytes that are not UTF-8 are shown as escapes such as `\x1b`.
std::string printable(std::string_view text);

/// The same, but its line ends stay.
std::string printable_lines(std::string_view text);

/// The same for an XML document, which still says what it said: it gets references such as
/// `&#x9b;`.
std::string printable_xml(std::string_view document);

/// How many columns of a terminal `printable` text takes.
std::size_t columns_of(std::string_view text);

}  // namespace waymark
