#pragma once

#include <optional>
#include <span>
#include <string>

#include "coverage/record.hpp"
#include "coverage/xml/mapping_text.hpp"
#include "coverage/xml/reader.hpp"
#include "coverage/xml/vertex_budget.hpp"

/// Whoever reads several parts of one message gives each call the same `budget`. A call fails once
/// that is exceeded. With or without one, each boundary has the limit for its own size.
namespace waymark::xml {

inline constexpr std::string_view kGeodeticProfile = "geodetic-2d";
inline constexpr std::string_view kCivicProfile = "civic";

/// `kGeodeticProfile` or `kCivicProfile` for any name that is used for it; else empty.
std::string_view baseline_profile(std::string_view name);

/// The nearest value of XML Schema's language type: letters, then subtags, 1 to 8 characters each.
std::string language_tag(std::string_view text);

/// What the boundary elements of one mapping or reply say.
struct Boundaries {
  geo::AreaPtr area;
  std::vector<civic::Address> civic;
};

/// Reads the children of `parent` that have this name, such as `<serviceBoundary>`.
/// Profiles that we do not know are passed over.
Result<Boundaries> read_boundaries(Element parent, std::string_view ns, std::string_view name,
                                   VertexBudget* budget = nullptr);

/// Whether to read a mapping's boundaries, which is most of the work.
enum class WithBoundaries { kNo, kYes };

/// Reads a `<mapping>`. Whatever it accepts can be written again as valid LoST.
Result<Record> read_mapping(Element element, WithBoundaries boundaries = WithBoundaries::kYes,
                            VertexBudget* budget = nullptr);

/// Makes the best of a `<mapping>` that `read_mapping` refuses, if it has a usable URI. What cannot
/// be read is left out, or comes from `sender` and `asked`, and the result is `NO-CACHE`. It has no
/// boundaries. `asked` may be the root, and the mapping must then name its service.
std::optional<Record> repair_mapping(Element element, const ServerName& sender,
                                     const ServiceUrn& asked, VertexBudget* budget = nullptr);

/// Appends a whole `<mapping>` that stands as a document of its own, for LoST-Sync.
void append_mapping(std::string& out, const Record& record);

/// Append a `<serviceBoundary>` where LoST is the default namespace.
void append_boundary(std::string& out, const geo::Area& area);
void append_boundary(std::string& out, std::span<const civic::Address> addresses);

}  // namespace waymark::xml
