#pragma once

#include <span>
#include <string>
#include <vector>

#include "coverage/borders.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::xml {

/// Four numbers for each: south, west, north, east.
std::string format_boxes(std::span<const geo::Box> boxes);
Result<std::vector<geo::Box>> parse_boxes(std::string_view text);

/// A `<borderReport>` that stands as a document of its own (docs/federation.md).
std::string write_border_report(const BorderReport& report);
Result<BorderReport> read_border_report(Element element);

}  // namespace waymark::xml
