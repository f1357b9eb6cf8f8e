#pragma once

#include <string>
#include <vector>

#include "coverage/civic/validation.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::xml {

bool is_civic_address(Element element);

/// Reads a `<civicAddress>` (RFC 5139), extensions included (RFC 6848).
Result<civic::Address> read_civic(Element element);

/// The field names of the elements of a `<civicAddress>` that hold no value.
std::vector<std::string> empty_elements_of(Element element);

/// Appends a `<civicAddress>` that declares its namespaces.
void append_civic(std::string& out, const civic::Address& address);

/// Appends `<locationValidation>` (RFC 6848 §6) where LoST is the default namespace, with the
/// elements of the drafts on similar locations and on planned changes.
void append_validation(std::string& out, const civic::Validation& validation);

}  // namespace waymark::xml
