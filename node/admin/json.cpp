#include "node/admin/json.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "coverage/geo/geojson.hpp"
#include "node/admin/handlers.hpp"

namespace waymark::admin {
namespace {

constexpr std::size_t kSmallestRing = 4;

/// `per_degree` is a whole number, which keeps the decimals short.
geo::Ring snap(const geo::Ring& ring, double per_degree) {
  geo::Ring snapped;
  for (const geo::Position& vertex : ring) {
    const geo::Position moved{.lat = std::round(vertex.lat * per_degree) / per_degree,
                              .lon = std::round(vertex.lon * per_degree) / per_degree};
    if (snapped.size() >= 2 && snapped[snapped.size() - 2] == moved) {
      snapped.pop_back();
    } else if (snapped.empty() || snapped.back() != moved) {
      snapped.push_back(moved);
    }
  }
  return snapped;
}

geo::Area simplify(const geo::Area& area, geo::Degrees tolerance) {
  const double decade = std::pow(10.0, std::max(0.0, std::floor(-std::log10(tolerance))));
  double per_degree = decade * 10;
  for (const double step : {5, 2, 1}) {
    per_degree = decade * step * tolerance >= 1 ? decade * step : per_degree;
  }
  geo::Area simple;
  for (const geo::Polygon& polygon : area) {
    geo::Polygon part{.exterior = snap(polygon.exterior, per_degree)};
    for (const geo::Ring& hole : polygon.holes) {
      if (geo::Ring snapped = snap(hole, per_degree); snapped.size() >= kSmallestRing) {
        part.holes.push_back(std::move(snapped));
      }
    }
    if (part.exterior.size() >= kSmallestRing) {
      simple.push_back(std::move(part));
    }
  }
  if (simple.empty() && !area.empty()) {
    const auto [south, west, north, east] = geo::box_of(area.front().exterior);
    simple.push_back({{{south, west}, {south, east}, {north, east}, {north, west}, {south, west}}});
  }
  return simple;
}

Json expiry_of(const Record& record) {
  if (record.expires.no_cache) {
    return "NO-CACHE";
  }
  const Timestamp at = std::min(record.expires.at, record.period.expire);
  return at == kNever ? Json() : Json(format_time(at));
}

}  // namespace

std::string dump(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Response respond(const Json& value, int status) {
  return {status, dump(value) + '\n'};
}

Response failure(int status, std::string_view cause) {
  Response response = respond({{"error", cause}}, status);
  response.cause = cause;
  return response;
}

Json or_null(std::string_view text) {
  return text.empty() ? Json() : Json(text);
}

Json or_null(std::optional<Timestamp> time) {
  return time ? Json(format_time(*time)) : Json();
}

Json to_json(std::span<const civic::Address> addresses) {
  Json list = Json::array();
  for (const civic::Address& address : addresses) {
    list.push_back(address.str());
  }
  return list;
}

Json to_json(const Record& record, Timestamp now) {
  return {{"source", record.source.str()},
          {"source_id", record.source_id},
          {"service", record.service.str()},
          {"kind", record.is_mapping() ? "mapping" : "region"},
          {"name", record.display_names.empty() ? Json() : Json(record.display_names[0].text)},
          {"uris", record.uris},
          {"number", or_null(record.service_number)},
          {"civic", to_json(record.civic)},
          {"area_m2", record.area ? Json(std::round(record.area->square_metres())) : Json()},
          {"last_updated", format_time(record.last_updated)},
          {"expires", expiry_of(record)},
          {"stale", !record.expires.no_cache && record.expires.at <= now}};
}

void append_geometry(std::string& out, const geo::Area& area, geo::Degrees tolerance) {
  constexpr geo::Degrees kFinest = 1e-9;
  if (tolerance > kFinest) {
    geo::append_geojson(out, simplify(area, tolerance));
  } else {
    geo::append_geojson(out, area);
  }
}

Json geometry_of(const geo::AreaPtr& area) {
  if (!area) {
    return nullptr;
  }
  std::string text;
  append_geometry(text, area->polygons());
  return Json::parse(text);
}

}  // namespace waymark::admin
