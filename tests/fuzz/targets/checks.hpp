#pragma once

#include <stdexcept>
#include <string>

#include "tests/coverage/xml/libxml2.hpp"

namespace waymark::fuzz {

inline void require(bool holds, std::string_view promise, std::string_view evidence = {}) {
  if (!holds) {
    throw std::logic_error(fmt::format("broken promise: {}\n{}", promise, evidence));
  }
}

inline void require_xml(const std::string& text) {
  require(xml::libxml2::parse(text) != nullptr, "libxml2 reads all that we write", text);
}

inline void require_one_line_of_xml(const std::string& text) {
  require_xml(text);
  require(text.find_first_of("\r\n") == std::string::npos, "it is one line", text);
  require(text.find("<!--") == std::string::npos, "it has no comment", text);
}

}  // namespace waymark::fuzz
