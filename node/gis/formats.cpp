#include "node/gis/formats.hpp"

#include <ogrsf_frmts.h>

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/gis/content.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/gml_check.hpp"
#include "node/gis/nena.hpp"
#include "node/gis/parts.hpp"
#include "node/gis/positions.hpp"
#include "node/gis/raw_file.hpp"
#include "node/gis/scratch.hpp"
#include "node/gis/values.hpp"
#include "node/gis/workbook.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;
using GdalDataset = std::shared_ptr<GDALDataset>;

/// Opens `path` with the first of `prefixes` that GDAL knows it by; a prefix forces a driver.
Result<GdalDataset> open_with_gdal(const std::string& path, const std::string& encoding = {},
                                   std::initializer_list<std::string_view> prefixes = {""}) {
  CPLStringList settings;
  settings.SetNameValue("@DATE_AS_STRING", "YES");
  settings.SetNameValue("@WRITE_GFS", "NO");
  settings.SetNameValue("@DOWNLOAD_SCHEMA", "NO");
  if (!encoding.empty()) {
    settings.SetNameValue("@ENCODING", encoding.c_str());
  }
  const GdalFailures failures;
  for (const std::string_view prefix : prefixes) {
    GDALDataset* opened = GDALDataset::Open((std::string(prefix) + path).c_str(), GDAL_OF_VECTOR,
                                            nullptr, settings.List());
    const GdalDataset dataset(opened, [](GDALDataset* done) { GDALClose(done); });
    if (failures.first()) {
      return fail("it is damaged or cut short: {}", *failures.first());
    }
    if (dataset) {
      return dataset;
    }
  }
  return fail("it is not a whole {} file", kFormatNames);
}

/// Fails for a layer that cannot be opened, unless only others are asked for.
Result<Source> layers_of(const GdalDataset& dataset, const std::string& name,
                         const SourceOptions& options) {
  Source source;
  std::vector<LostLayer> lost = lost_layers(*dataset);
  for (int i = 0; i < dataset->GetLayerCount(); ++i) {
    const GdalFailures failures;
    OGRLayer* layer = dataset->GetLayer(i);
    if (layer == nullptr) {
      lost.push_back({std::to_string(i + 1), failures.first().value_or("GDAL gives no cause")});
    } else if (layer->GetLayerDefn() != nullptr && !failures.first()) {
      // Of the tables without geometry, only that of roads' aliases is of use.
      Layer opened(name, dataset, *layer);
      if (layer->GetGeomType() != wkbNone || nena::is_alias_table(opened)) {
        source.layers.push_back(std::move(opened));
      }
    } else if (failures.first()) {
      lost.push_back({layer->GetName(), *failures.first()});
    }
  }
  for (const LostLayer& layer : lost) {
    if (options.layers.empty() ||
        std::ranges::any_of(options.layers, [&](const std::string& asked) {
          return ascii_lower(asked) == ascii_lower(layer.name);
        })) {
      return fail("the layer {} cannot be opened: {}", layer.name, layer.cause);
    }
  }
  return source;
}

Result<Source> open_binary(const std::string& path, const std::string& name,
                           const SourceOptions& options) {
  const bool shapefile = has_ending(path, {".shp", ".shx", ".dbf"});
  if (const auto whole = shapefile ? check_shapefile(path) : Result<>(); !whole) {
    return failure_of(whole);
  }
  const auto dataset = open_with_gdal(
      path, shapefile && options.encoding.empty() ? shapefile_encoding(path) : options.encoding);
  if (!dataset) {
    return failure_of(dataset);
  }
  const bool flatgeobuf = (*dataset)->GetDriverName() == "FlatGeobuf"sv;
  if (const auto whole = flatgeobuf ? check_flatgeobuf(**dataset) : Result<>(); !whole) {
    return failure_of(whole);
  }
  return layers_of(*dataset, name, options);
}

Result<Source> open_workbook(const std::string& path, const std::string& name,
                             const SourceOptions& options) {
  auto sheets = read_workbook(path);
  if (!sheets) {
    return failure_of(sheets);
  }
  Source source;
  std::string without_header = "it has no sheets";
  for (Sheet& sheet : *sheets) {
    const auto text = std::make_shared<MemoryFile>("sheet.csv", std::move(sheet.text));
    auto table = TextFile::open(text->path(), "UTF-8").and_then([&](TextFile file) {
      return CsvTable::open(std::move(file), options);
    });
    if (table) {
      source.scratch.push_back(text);
      source.layers.emplace_back(name + ", sheet " + sheet.name, sheet.name, std::move(*table));
    } else {
      without_header = table.error().message;
    }
  }
  source.unrelated = source.layers.empty() ? without_header : "";
  return source;
}

/// A text file whose first piece has been read.
struct Text {
  std::string path;
  std::string name;
  TextFile file;
  std::string start;
};

/// Reads the rest into `text.start`, and gives GDAL a copy of it all in UTF-8.
Result<std::shared_ptr<MemoryFile>> copy_to_memory(Text& text, std::string_view ending) {
  for (Result<bool> more = true; *more;) {
    if (more = text.file.read(text.start); !more) {
      return failure_of(more);
    }
  }
  std::string_view whole = strip(text.start);
  if (const auto end = whole.find("?>"); whole.starts_with("<?xml") && end != std::string::npos) {
    whole = trim(whole.substr(end + 2));  // it declares the old encoding
  }
  return std::make_shared<MemoryFile>(fs::path(text.name).stem().string().append(ending),
                                      std::string(whole));
}

/// Opens the copy where there is one, else the file itself.
Result<Source> open_markup(const Text& text, const std::shared_ptr<MemoryFile>& copy,
                           const SourceOptions& options, std::string_view driver = {}) {
  auto source = open_with_gdal(copy ? copy->path() : text.path, {}, {"", driver})
                    .and_then([&](const GdalDataset& dataset) {
                      return layers_of(dataset, text.name, options);
                    });
  if (source && !source->layers.empty()) {
    source->scratch.push_back(copy);
    source->layers.front().add_note(text.file.note());
  }
  return source;
}

Result<Source> open_json(Text& text, const SourceOptions& options) {
  // GDAL looks for "type" near the start only, and sorted keys put it last.
  std::string_view driver;
  if (strip(text.start).starts_with('{')) {
    driver = text.start.find("\"arcs\"") != std::string::npos ? "TopoJSON:" : "GeoJSON:";
  }
  const auto copy = text.file.is_plain() ? nullptr : copy_to_memory(text, ".json");
  const auto outline =
      copy.and_then([&](const auto&) { return scan_json(text.file, std::move(text.start)); });
  if (const auto checked = outline.and_then(&JsonOutline::check); !checked) {
    return failure_of(checked);
  }
  if (outline->is_unrelated()) {
    const auto message = outline->message();
    return Source{.unrelated =
                      "it is JSON without features" + (message ? ", which says " + *message : "")};
  }
  auto source = open_markup(text, *copy, options, driver);
  if (source && source->layers.size() == 1 && source->layers[0].size() < outline->feature_count()) {
    return fail(R"(only {} of its {} features can be read; each needs "type":"Feature")",
                source->layers[0].size(), outline->feature_count());
  }
  return source;
}

/// A reply of a Web Feature Service says in its root how much there was to send.
Result<> check_gml(const std::string& whole, const Source& source) {
  const Markup markup(whole);
  std::size_t held = 0;
  for (const Layer& layer : source.layers) {
    held += layer.size();  // GDAL has counted them, for want of a schema
  }
  const std::size_t matched = parse_all<std::size_t>(markup.attribute("numberMatched")).value_or(0);
  if (matched > held) {
    return fail("it is only one page, with {} features where numberMatched is {}; download it all",
                held, matched);
  }
  if ((matched == 0 && !markup.attribute("next").empty()) ||
      whole.find(":truncatedResponse") != std::string::npos) {
    return fail("it is only one page, as it says that more follows; download it all");
  }
  return check_gml_geometries(whole);
}

Result<Source> open_xml(Text& text, const SourceOptions& options) {
  const Markup markup(text.start);
  if (const auto other = markup.in_place_of_data()) {
    return fail("it is {}", *other);
  }
  const bool gml =
      markup.root() != "kml" && text.start.find("opengis.net/gml") != std::string::npos;
  const bool kml = !gml && (markup.root() == "kml" || has_ending(text.path, {".kml"}) ||
                            text.start.find("<Placemark") != std::string::npos);
  if (!gml && !kml) {
    return Source{.unrelated = fmt::format("it is XML that starts with <{}>, and not GML or KML",
                                           excerpt(markup.root()))};
  }
  if (kml && text.file.is_plain() && has_ending(text.path, {".kml"})) {
    return open_markup(text, nullptr, options);
  }
  // GML is always copied: GDAL would trust a stale .gfs or .xsd beside it over the features.
  auto source = copy_to_memory(text, gml ? ".gml" : ".kml").and_then([&](const auto& copy) {
    return open_markup(text, copy, options);
  });
  if (const auto whole = source && gml ? check_gml(text.start, *source) : Result<>(); !whole) {
    return failure_of(whole);
  }
  return source;
}

/// The encoding in an XML declaration, if the file starts with one.
std::string declared_encoding(std::string_view start) {
  const std::string_view declaration = start.substr(0, start.find("?>"));
  const auto quote = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (!declaration.starts_with("<?xml") || quote == std::string_view::npos) {
    return {};
  }
  const std::string_view rest = declaration.substr(quote + 1);
  const std::string encoding(rest.substr(0, rest.find_first_of("\"'")));
  return plain_name(encoding).starts_with("utf") ? "" : encoding;  // the bytes themselves tell
}

Result<Source> open_text(Text text, const SourceOptions& options) {
  const std::string_view start = strip(text.start);
  const bool json = start.find_first_of("{\x1E") == 0 ||
                    (!start.empty() && has_ending(text.path, {".json", ".geojson", ".topojson"}));
  const bool xml = start.starts_with('<');
  // A table's title may start with a bracket too.
  if ((!json && !xml) || has_ending(text.path, {".csv", ".tsv"})) {
    auto table = CsvTable::open(std::move(text.file), options, text.start);
    if (table) {
      Source source;
      source.layers.emplace_back(text.name, fs::path(text.name).stem(), std::move(*table));
      return source;
    }
    if (Markup(start).in_place_of_data() || start.starts_with("{")) {
      return fail("it is no table, but {}{}", xml ? "" : "JSON: ", server_words(start));
    }
    return Source{.unrelated = table.error().message};
  }
  if (!xml && start.find_first_of("{[\x1E") != 0) {
    return fail("it is not JSON, but text: {}", quotation(start));
  }
  return xml ? open_xml(text, options) : open_json(text, options);
}

}  // namespace

bool has_ending(const fs::path& path, std::initializer_list<std::string_view> endings) {
  return std::ranges::find(endings, ascii_lower(path.extension().string())) != endings.end();
}

Result<Source> open_geodatabase(const std::string& path, const std::string& name,
                                const SourceOptions& options) {
  return open_binary(path, name, options);
}

Result<Source> open_file(const std::string& path, const std::string& name,
                         const SourceOptions& options) {
  const auto start = first_bytes(path, 512);
  if (!start || start->empty()) {
    return start ? fail("the file is empty") : failure_of(start);
  }
  if (const auto format = unread_format(*start)) {
    return fail("it is {}", *format);
  }
  if (start->starts_with("PK\x03\x04")) {
    return open_workbook(path, name, options);
  }
  if (start->starts_with("SQLite format") || start->starts_with("\0\0\x27\x0A"sv) ||
      start->starts_with("fgb\x03") || has_ending(path, {".dbf", ".gdbtable"})) {
    return open_binary(path, name, options);
  }
  auto file =
      TextFile::open(path, options.encoding.empty() ? declared_encoding(*start) : options.encoding);
  std::string piece;
  if (const auto read = file.and_then([&](TextFile& f) { return f.read(piece); }); !read) {
    const bool binary = start->find('\0') != std::string::npos && !has_ending(path, {".csv"});
    return binary ? open_binary(path, name, options) : failure_of(read);
  }
  auto source = open_text({path, name, std::move(*file), piece}, options);
  if (source && !source->unrelated.empty() &&
      has_ending(path, {".shp", ".gpkg", ".fgb", ".xlsx", ".zip", ".gz", ".kml", ".gml"})) {
    return piece.find('\0') != std::string::npos
               ? fail("it is not a whole {} file", kFormatNames)
               : fail("it is not what its name says, but text: {}", server_words(piece));
  }
  return source;
}

}  // namespace waymark::gis
