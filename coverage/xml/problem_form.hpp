#pragma once

#include <string>
#include <string_view>

#include "coverage/names.hpp"

/// The `<errors>` and `<warnings>` of RFC 5222 §13, which LoST and LoST-Sync share.
namespace waymark::xml {

/// What every message that we write starts with.
inline constexpr std::string_view kXmlDeclaration = R"(<?xml version="1.0" encoding="UTF-8"?>)";

/// Appends the start tag of one error or warning. The caller ends it, with `/>` or with content.
void open_problem(std::string& out, std::string_view name, std::string_view message,
                  std::string_view language = "en");

/// Appends a whole document. `problems` is the XML of its children, of which there must be some,
/// and `declarations` is the ` xmlns:prefix="..."` attributes that they rely on.
void append_errors(std::string& out, const ServerName& source, std::string_view problems,
                   std::string_view declarations = "");

/// Appends `<warnings>` where LoST is the default namespace. `problems` is as above.
void append_warnings(std::string& out, const ServerName& source, std::string_view problems);

}  // namespace waymark::xml
