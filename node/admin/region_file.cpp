#include "node/admin/region_file.hpp"

#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "coverage/geo/normalise.hpp"
#include "node/admin/json.hpp"
#include "node/process/text_file.hpp"

namespace waymark::admin {
namespace {

constexpr int kMaxNesting = 16;

/// GeoJSON from before RFC 7946 may name another system.
Result<> check_system(const Json& object) {
  if (!object.contains("crs") || object["crs"].is_null()) {
    return {};
  }
  const auto name = object["crs"].at("properties").at("name").get<std::string>();
  for (const std::string_view known : {"CRS84", ":4326", ":4979", "CRS83", ":4269", ":4258"}) {
    if (name.ends_with(known)) {
      return {};
    }
  }
  return fail("its coordinates are in {}; save it in WGS 84 (EPSG:4326)", excerpt(name));
}

geo::Polygon read_polygon(const Json& rings) {
  geo::Polygon polygon;
  for (const Json& positions : rings) {
    geo::Ring& ring = polygon.exterior.empty() ? polygon.exterior : polygon.holes.emplace_back();
    for (const Json& position : positions) {
      ring.push_back({.lat = position.at(1).get<double>(), .lon = position.at(0).get<double>()});
    }
  }
  return polygon;
}

Result<> collect(const Json& object, int depth, std::vector<geo::Polygon>& polygons) {
  if (object.is_null()) {
    return {};
  }
  if (depth > kMaxNesting) {
    return fail("it nests collections too deeply");
  }
  if (auto checked = check_system(object); !checked) {
    return checked;
  }
  const auto type = object.at("type").get<std::string>();
  if (type == "Feature") {
    return collect(object.at("geometry"), depth + 1, polygons);
  }
  if (type == "FeatureCollection" || type == "GeometryCollection") {
    for (const Json& member : object.at(type == "FeatureCollection" ? "features" : "geometries")) {
      if (auto collected = collect(member, depth + 1, polygons); !collected) {
        return collected;
      }
    }
  } else if (type == "Polygon") {
    polygons.push_back(read_polygon(object.at("coordinates")));
  } else if (type == "MultiPolygon") {
    for (const Json& rings : object.at("coordinates")) {
      polygons.push_back(read_polygon(rings));
    }
  } else {
    return fail("it holds a {}, and a region is made of GeoJSON polygons", excerpt(type));
  }
  return {};
}

tl::unexpected<Error> not_geojson(const Json::exception& error) {
  const std::string_view cause = error.what();
  return fail("it is not GeoJSON:{}", cause.substr(cause.find(']') + 1));
}

Result<geo::Area> parse_region(const std::string& text) {
  try {
    return region_of(Json::parse(text));
  } catch (const Json::exception& error) {
    return not_geojson(error);
  }
}

}  // namespace

Result<geo::Area> region_of(const Json& object) {
  std::vector<geo::Polygon> polygons;
  try {
    if (auto collected = collect(object, 0, polygons); !collected) {
      return failure_of(collected);
    }
  } catch (const Json::exception& error) {
    return not_geojson(error);
  }
  auto normalised = geo::normalise(std::move(polygons), geo::Edges::kStraight);
  if (!normalised) {
    return failure_of(normalised);
  }
  if (normalised->area.empty()) {
    return fail("it encloses no area");
  }
  return std::move(normalised->area);
}

Result<geo::Area> read_region(const std::filesystem::path& file) {
  const auto text = process::read_text_file(file);
  if (!text) {
    return failure_of(text);
  }
  auto area = parse_region(*text);
  if (!area) {
    return fail("{}: {}", file.string(), area.error().message);
  }
  return area;
}

}  // namespace waymark::admin
