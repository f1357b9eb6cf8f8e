#pragma once

#include <string>

#include "coverage/civic/address_book.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::xml {

bool is_civic_address(Element element);

/// Reads a `<civicAddress>` (RFC 5139), extensions included (RFC 6848).
Result<civic::Address> read_civic(Element element);

/// Appends a `<civicAddress>` that declares its namespaces.
void append_civic(std::string& out, const civic::Address& address);

/// Appends `<locationValidation>` (RFC 6848 §6) where LoST is the default namespace.
void append_validation(std::string& out, const civic::Validation& validation);

}  // namespace waymark::xml
