#pragma once

#include <optional>
#include <string>

#include "coverage/base/time.hpp"
#include "coverage/civic/basis.hpp"
#include "coverage/xml/reader.hpp"

/// Small elements that stand at an extension point of a request or a reply.
namespace waymark::lost {

/// Appends `<asOf>` (draft-ietf-ecrit-lost-planned-changes).
void append_as_of(std::string& out, Timestamp time);

/// Appends our own `<basis>`, by which a tree tells a guide what its answer for an address rests
/// on. A guide that has asked several trees can then tell the one that knows the house from the one
/// that knows only the town. Nothing is appended for a civic boundary.
void append_basis(std::string& out, civic::Basis basis);

/// Nothing unless `element` is such a `<basis>`.
std::optional<civic::Basis> read_basis(xml::Element element);

}  // namespace waymark::lost
