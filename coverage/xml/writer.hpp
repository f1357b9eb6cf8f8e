#pragma once

#include <string>
#include <string_view>

#include "coverage/xml/reader.hpp"

/// XML is written by appending to a string, with these for anything that came from outside.
namespace waymark::xml {

/// Appends text so that it reads back the same in content or in a double-quoted attribute, on one
/// line. What XML cannot hold (control characters, bad UTF-8) becomes U+FFFD.
void append_escaped(std::string& out, std::string_view text);

/// Appends ` name="value"`.
void append_attribute(std::string& out, std::string_view name, std::string_view value);

/// Appends `<name>text</name>`.
void append_leaf(std::string& out, std::string_view name, std::string_view text);

enum class Layout {
  kVerbatim,  // the same exclusive canonical form, so a signature over it still holds
  kOneLine,   // no line breaks, indentation, comments, processing instructions or XML signatures
};

/// Appends a copy that can stand anywhere: it declares the namespaces that it inherited and uses.
void append_element(std::string& out, Element element, Layout layout);

}  // namespace waymark::xml
