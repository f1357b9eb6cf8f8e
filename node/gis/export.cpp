#include "node/gis/export.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <ogrsf_frmts.h>
#include <unistd.h>

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>
#include <span>
#include <variant>

#include "coverage/geo/geojson.hpp"
#include "node/gis/export_form.hpp"
#include "node/gis/formats.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/scratch.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;

/// One feature to write. A civic boundary alone has a null area.
struct ExportRow {
  Kind kind = Kind::kBoundaries;
  std::variant<const geo::IndexedArea*, geo::Position, std::span<const geo::Position>> geometry;
  std::vector<std::pair<std::string, std::string>> values;

  void set(std::string_view field, std::string value) {
    if (!value.empty()) {
      values.emplace_back(field, std::move(value));
    }
  }

  void set_period(Period period) {
    set("Effective", period.effective == kAlways ? "" : format_time(period.effective));
    set("Expire", period.expire == kNever ? "" : format_time(period.expire));
  }

  void set_address(const civic::Address& address) {
    civic::Address extensions;
    for (const civic::Field& field : address.fields()) {
      civic::is_standard_name(field.name) ? set(field.name, field.value)
                                          : extensions.set(field.name, field.value);
    }
    set(exported::kCivicField, extensions.str());
  }
};

using WriteRow = std::function<void(const ExportRow&)>;

ExportRow row_of(Kind kind, decltype(ExportRow::geometry) geometry) {
  ExportRow row{kind, geometry};
  row.set(exported::kKindField, std::string(name_of(kind)));
  return row;
}

void set_mapping(ExportRow& row, const Record& record) {
  row.set("NGUID", record.feature_id);
  row.set("ServiceURN", record.service.str());
  for (std::size_t i = 0; i < record.uris.size(); ++i) {
    row.set(exported::uri_field(i), record.uris[i]);
  }
  row.set(exported::kServerField, record.is_region() ? record.source.str() : "");
  row.set("ServiceNum", record.service_number);
  if (!record.display_names.empty()) {
    row.set("DsplayName", record.display_names.front().text);
    row.set(exported::kLanguageField, record.display_names.front().language);
  }
  row.set_period(record.period);
}

/// A boundary and its service's own place are two features, which their id joins again.
void write_record(const Record& record, const WriteRow& write) {
  if (record.area || !record.civic.empty()) {
    ExportRow row =
        row_of(record.is_region() ? Kind::kRegions : Kind::kBoundaries, record.area.get());
    set_mapping(row, record);
    std::vector<std::string> forms;
    std::ranges::transform(record.civic, std::back_inserter(forms), &civic::Address::str);
    row.set(exported::kCivicField, fmt::format("{}", fmt::join(forms, "\n")));
    write(row);
  }
  if (record.place) {
    ExportRow row = row_of(Kind::kPlaces, *record.place);
    set_mapping(row, record);
    row.set_address(record.place_address.value_or(civic::Address()));
    write(row);
  }
}

ExportRow road_row(const civic::RoadSide& road) {
  using enum civic::RoadSide::Parity;
  ExportRow row = row_of(Kind::kRoads, std::span(road.line));
  const std::string side = road.side == civic::RoadSide::Side::kLeft ? "_L" : "_R";
  row.set_address(road.street);
  row.set("FromAddr" + side, std::to_string(road.from));
  row.set("ToAddr" + side, std::to_string(road.to));
  row.set("Parity" + side, road.parity == kOdd ? "O" : (road.parity == kEven ? "E" : "B"));
  row.set("Valid" + side, road.validates ? "Y" : "N");
  row.set_period(road.period);
  return row;
}

/// Gives their number.
std::size_t write_rows(const Dataset& dataset, const WriteRow& write_one) {
  std::size_t count = 0;
  const WriteRow write = [&](const ExportRow& row) {
    ++count;
    write_one(row);
  };
  for (const RecordPtr& record : dataset.features) {
    write_record(*record, write);
  }
  if (dataset.provisioning) {
    write(row_of(Kind::kProvisioning, dataset.provisioning.get()));
  }
  if (dataset.addresses) {
    dataset.addresses->for_each_point([&](const civic::AddressPoint& point) {
      ExportRow row = row_of(Kind::kAddresses, point.position);
      row.set_address(point.address);
      row.set_period(point.period);
      write(row);
    });
    dataset.addresses->for_each_road([&](const civic::RoadSide& road) { write(road_row(road)); });
  }
  return count;
}

/// GDAL's writer rounds coordinates.
std::string geojson_geometry(const ExportRow& row) {
  if (const auto* point = std::get_if<geo::Position>(&row.geometry)) {
    return fmt::format(R"({{"type":"Point","coordinates":[{},{}]}})", point->lon, point->lat);
  }
  std::string text;
  if (const auto* area = std::get_if<const geo::IndexedArea*>(&row.geometry)) {
    if (*area != nullptr) {
      geo::append_geojson(text, (*area)->polygons());
    }
    return text.empty() ? "null" : text;
  }
  for (const geo::Position point : std::get<std::span<const geo::Position>>(row.geometry)) {
    text += fmt::format("{}[{},{}]", text.empty() ? "" : ",", point.lon, point.lat);
  }
  return R"({"type":"LineString","coordinates":[)" + text + "]}";
}

Result<std::size_t> write_geojson(const Dataset& dataset, const fs::path& file) {
  std::ofstream out(file, std::ios::binary);
  out << R"({"type":"FeatureCollection","features":[)";
  std::string_view separator = "\n";
  const std::size_t count = write_rows(dataset, [&](const ExportRow& row) {
    nlohmann::ordered_json properties;
    for (const auto& [field, value] : row.values) {
      properties[field] = value;
    }
    out << std::exchange(separator, ",\n") << R"({"type":"Feature","properties":)"
        << properties.dump() << R"(,"geometry":)" << geojson_geometry(row) << '}';
  });
  out << "\n]}\n" << std::flush;
  return out ? Result<std::size_t>(count) : fail("{}", std::generic_category().message(errno));
}

template <typename Curve>
std::unique_ptr<Curve> ogr_curve(std::span<const geo::Position> positions) {
  auto curve = std::make_unique<Curve>();
  for (const geo::Position position : positions) {
    curve->addPoint(position.lon, position.lat);
  }
  return curve;
}

std::unique_ptr<OGRGeometry> ogr_geometry(const ExportRow& row) {
  if (const auto* point = std::get_if<geo::Position>(&row.geometry)) {
    return std::make_unique<OGRPoint>(point->lon, point->lat);
  }
  if (const auto* line = std::get_if<std::span<const geo::Position>>(&row.geometry)) {
    return ogr_curve<OGRLineString>(*line);
  }
  auto all = std::make_unique<OGRMultiPolygon>();
  if (const auto* area = std::get<const geo::IndexedArea*>(row.geometry)) {
    for (const geo::Polygon& polygon : area->polygons()) {
      auto part = std::make_unique<OGRPolygon>();
      part->addRingDirectly(ogr_curve<OGRLinearRing>(polygon.exterior).release());
      for (const geo::Ring& hole : polygon.holes) {
        part->addRingDirectly(ogr_curve<OGRLinearRing>(hole).release());
      }
      all->addGeometryDirectly(part.release());
    }
  }
  return all;
}

/// Adds the fields that the layer does not have yet.
bool add_feature(OGRLayer& layer, const ExportRow& row, std::unique_ptr<OGRGeometry> geometry) {
  for (const auto& value : row.values) {
    if (layer.GetLayerDefn()->GetFieldIndex(value.first.c_str()) < 0) {
      OGRFieldDefn field(value.first.c_str(), OFTString);
      layer.CreateField(&field);
    }
  }
  OGRFeature feature(layer.GetLayerDefn());
  for (const auto& [field, value] : row.values) {
    feature.SetField(field.c_str(), value.c_str());
  }
  feature.SetGeometryDirectly(geometry.release());
  return layer.CreateFeature(&feature) == OGRERR_NONE;
}

/// A layer for each kind.
Result<std::size_t> write_geopackage(const Dataset& dataset, const fs::path& file) {
  prepare_gdal();
  const GdalFailures failures;
  OGRSpatialReference system;
  system.SetWellKnownGeogCS("WGS84");  // EPSG:4326, which every GeoPackage defines
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  GDALDatasetUniquePtr package(GetGDALDriverManager()->GetDriverByName("GPKG")->Create(
      file.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
  bool written = package && package->StartTransaction() == OGRERR_NONE;
  std::map<Kind, OGRLayer*> layers;
  const std::size_t count = write_rows(dataset, [&](const ExportRow& row) {
    auto geometry = ogr_geometry(row);
    OGRLayer*& layer = layers[row.kind];
    if (written && layer == nullptr) {
      layer = package->CreateLayer(std::string(name_of(row.kind)).c_str(), &system,
                                   geometry->getGeometryType());
    }
    written = written && layer != nullptr && add_feature(*layer, row, std::move(geometry));
  });
  written = written && package->CommitTransaction() == OGRERR_NONE;
  package.reset();
  if (!written || failures.first()) {
    return fail("{}", failures.first().value_or("GDAL gives no cause"));
  }
  return count;
}

Result<> put_in_place(const fs::path& draft, const fs::path& file) {
  const int descriptor = open(draft.c_str(), O_RDONLY | O_CLOEXEC);
  const bool placed =
      descriptor >= 0 && fsync(descriptor) == 0 && std::rename(draft.c_str(), file.c_str()) == 0;
  const int error = errno;
  close(descriptor);
  return placed ? Result<>() : fail("{}", std::generic_category().message(error));
}

}  // namespace

Result<> check_export_name(const fs::path& file) {
  if (!has_ending(file, {".gpkg", ".geojson", ".json"})) {
    return fail("{}: the name must end in .gpkg or .geojson", file.string());
  }
  return {};
}

Result<std::size_t> write_dataset(const Dataset& dataset, const fs::path& file) {
  std::error_code ignored;  // making the folder says what is wrong
  const fs::path whole = fs::absolute(file, ignored);
  const auto folder =
      check_export_name(file).and_then([&] { return ScratchFolder::make(whole.parent_path()); });
  if (!folder) {
    return failure_of(folder);
  }
  const fs::path draft = (*folder)->file("draft" + file.extension().string());
  return (has_ending(file, {".gpkg"}) ? write_geopackage : write_geojson)(dataset, draft)
      .and_then([&](std::size_t count) {
        return put_in_place(draft, whole).map([count] { return count; });
      })
      .map_error([&](const Error& cause) {
        return Error{fmt::format("cannot write {}: {}", file.string(), cause.message)};
      });
}

}  // namespace waymark::gis
