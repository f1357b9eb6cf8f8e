#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

#include "coverage/record.hpp"
#include "node/admin/node.hpp"

/// The JSON forms that several routes share.
namespace waymark::admin {

using Json = nlohmann::json;

/// Text that is not UTF-8 comes out with U+FFFD.
std::string dump(const Json& value);
Response respond(const Json& value, int status = 200);

Json or_null(std::string_view text);
Json or_null(std::optional<Timestamp> time);

Json to_json(const Record& record, Timestamp now);
Json to_json(std::span<const civic::Address> addresses);

/// Appends a GeoJSON Polygon or MultiPolygon. With a `tolerance` its vertices move to a grid that
/// fine, so that neighbours still meet, and parts that vanish are left out, unless all would.
void append_geometry(std::string& out, const geo::Area& area, geo::Degrees tolerance = 0);

/// The same as a value; null for null.
Json geometry_of(const geo::AreaPtr& area);

}  // namespace waymark::admin
