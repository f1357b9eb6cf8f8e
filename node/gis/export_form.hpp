#pragma once

#include <string>
#include <string_view>

#include "node/gis/layer.hpp"

/// The fields of an exported dataset, by which it imports again without flags. Mappings, periods
/// and ranges have NENA's names. An address has a field for each standard element, named as that
/// is.
namespace waymark::gis::exported {

/// The `Kind` of each feature, as one layer of GeoJSON holds them all. It also marks the form.
inline constexpr std::string_view kKindField = "WaymarkKind";
inline constexpr std::string_view kServerField = "LostServer";  // of a region
inline constexpr std::string_view kLanguageField = "Language";

/// In the form of `civic::Address::str`: a boundary's civic forms, one on each line, or the
/// extension elements of an address.
inline constexpr std::string_view kCivicField = "Civic";

/// `ServiceURI`, `ServiceURI2` and so on, counting from 0.
std::string uri_field(std::size_t index);

bool is_export(const Layer& layer);

/// `options`, with the form's fields for whatever is not given and is not NENA's too.
ImportOptions with_defaults(ImportOptions options, const Layer& layer);

}  // namespace waymark::gis::exported
