#include "node/gis/source.hpp"

#include <ogrsf_frmts.h>

#include <algorithm>
#include <atomic>
#include <initializer_list>
#include <set>

#include "coverage/base/text.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/positions.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;
using Layers = std::vector<Layer>;

bool has_ending(const fs::path& path, std::initializer_list<std::string_view> endings) {
  return std::ranges::find(endings, ascii_lower(path.extension().string())) != endings.end();
}

/// A file in GDAL's memory, for text that had to be converted.
class MemoryFile {
 public:
  MemoryFile(const std::string& name, std::string text) : text_(std::move(text)) {
    static std::atomic<int> count;
    path_ = fmt::format("/vsimem/{}/{}", ++count, name);
    VSIFCloseL(VSIFileFromMemBuffer(path_.c_str(), reinterpret_cast<GByte*>(text_.data()),
                                    text_.size(), FALSE));
  }
  ~MemoryFile() { VSIUnlink(path_.c_str()); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  const std::string& path() const { return path_; }

 private:
  std::string text_;
  std::string path_;
};

/// Opens `path` with the first of `prefixes` that GDAL knows it by; a prefix forces a driver.
Result<Layers> open_with_gdal(const std::string& path, const std::string& name,
                              const SourceOptions& options,
                              std::initializer_list<std::string_view> prefixes = {""},
                              const std::shared_ptr<MemoryFile>& memory = nullptr) {
  CPLStringList settings;
  settings.SetNameValue("@DATE_AS_STRING", "YES");
  if (!options.encoding.empty()) {
    settings.SetNameValue("@ENCODING", options.encoding.c_str());
  }
  const GdalFailures failures;
  std::shared_ptr<GDALDataset> dataset;
  for (const std::string_view prefix : prefixes) {
    if (GDALDataset* opened = GDALDataset::Open((std::string(prefix) + path).c_str(),
                                                GDAL_OF_VECTOR, nullptr, settings.List())) {
      dataset.reset(opened, [memory](GDALDataset* done) { GDALClose(done); });
    }
    if (dataset || failures.first()) {
      break;
    }
  }
  Layers layers;
  for (int i = 0; dataset && i < dataset->GetLayerCount(); ++i) {
    OGRLayer* layer = dataset->GetLayer(i);
    if (layer != nullptr && layer->GetGeomType() != wkbNone) {
      layers.emplace_back(name, dataset, *layer);
    }
  }
  if (failures.first()) {
    return fail("it is damaged or cut short: {}", *failures.first());
  }
  if (!dataset) {
    return fail(
        "it is not a whole GeoPackage, File Geodatabase, Shapefile, GeoJSON, TopoJSON, KML "
        "or CSV file");
  }
  return layers;
}

/// JSON and KML, which GDAL reads only as UTF-8. `text` is the start of the file.
Result<Layers> open_markup(const std::string& path, const std::string& name, TextFile& file,
                           std::string text, const SourceOptions& options) {
  const bool kml = strip(text).starts_with('<');
  // GDAL looks for "type" near the start only, and sorted keys put it last.
  std::string_view driver;
  if (strip(text).starts_with('{')) {
    driver = text.find("\"arcs\"") != std::string::npos ? "TopoJSON:" : "GeoJSON:";
  }
  const std::string_view ending = kml ? ".kml" : ".json";
  const bool as_it_is = file.is_plain() && (!kml || has_ending(path, {ending}));
  std::shared_ptr<MemoryFile> memory;
  if (!as_it_is) {
    for (Result<bool> more = true; *more;) {
      if (more = file.read(text); !more) {
        return failure_of(more);
      }
    }
    if (const auto end = text.find("?>"); text.starts_with("<?xml") && end != std::string::npos) {
      text.erase(0, end + 2);  // it declares the old encoding
    }
    memory = std::make_shared<MemoryFile>(fs::path(name).stem().string().append(ending), text);
  }
  if (const auto checked = kml ? Result<>() : check_positions(file, std::move(text)); !checked) {
    return failure_of(checked);
  }
  auto layers = open_with_gdal(memory ? memory->path() : path, name, options, {"", driver}, memory);
  if (layers && !layers->empty()) {
    layers->front().add_note(file.note());
  }
  return layers;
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

Result<Layers> open_file(const std::string& path, const std::string& name,
                         const SourceOptions& options) {
  const auto start = first_bytes(path, 256);
  if (!start || start->empty()) {
    return start ? fail("the file is empty") : failure_of(start);
  }
  if (start->starts_with("SQLite format") || start->starts_with("\0\0\x27\x0A"sv) ||
      has_ending(path, {".shp", ".dbf", ".gpkg", ".gdbtable"})) {
    return open_with_gdal(path, name, options);
  }
  if (!has_ending(path, {".csv", ".tsv"})) {
    auto file = TextFile::open(
        path, options.encoding.empty() ? declared_encoding(*start) : options.encoding);
    std::string text;
    if (const auto read = file.and_then([&](TextFile& f) { return f.read(text); }); !read) {
      const bool binary = start->find('\0') != std::string::npos;
      return binary ? open_with_gdal(path, name, options) : failure_of(read);
    }
    if (strip(text).find_first_of("{<\x1E") == 0 ||
        (!strip(text).empty() && has_ending(path, {".json", ".geojson", ".topojson", ".kml"}))) {
      return open_markup(path, name, *file, std::move(text), options);
    }
  }
  return CsvTable::open(path, options).map([&](CsvTable table) {
    Layers layers;
    layers.emplace_back(name, std::move(table));
    return layers;
  });
}

/// The data files and geodatabases in a folder or a zip, at any depth.
std::set<fs::path> members_of(const std::string& folder) {
  const GdalFailures quiet;
  const CPLStringList entries(VSIReadDirRecursive(folder.c_str()));
  std::set<fs::path> members;
  for (int i = 0; i < entries.size(); ++i) {
    const fs::path entry = entries[i];
    if (entry.filename().string().starts_with('.') || *entry.begin() == "__MACOSX") {
      continue;
    }
    if (has_ending(entry, {".gdbtable"})) {
      members.insert(entry.parent_path() / "a00000001.gdbtable");
    } else if (has_ending(entry, {".shp", ".gpkg", ".geojson", ".geojsonl", ".topojson", ".json",
                                  ".kml", ".csv", ".tsv", ".txt"})) {
      members.insert(entry);
    }
  }
  return members;
}

Result<Layers> open_folder(const std::string& folder, const std::string& name,
                           const SourceOptions& options) {
  Layers layers;
  std::vector<std::string> passed_over;
  for (const fs::path& member : members_of(folder)) {
    const bool geodatabase = has_ending(member, {".gdbtable"});
    const fs::path shown = geodatabase ? member.parent_path() : member;
    const std::string label = shown.empty() ? name : name + "/" + shown.string();
    const std::string path = shown.empty() ? folder : folder + "/" + shown.string();
    auto opened =
        geodatabase ? open_with_gdal(path, label, options) : open_file(path, label, options);
    if (!opened && geodatabase && !has_ending(shown, {".gdb"})) {
      return fail("{}: a File Geodatabase's files must be in a folder whose name ends in .gdb",
                  label);
    }
    if (opened) {
      std::ranges::move(*opened, std::back_inserter(layers));
    } else if (has_ending(member, {".txt", ".csv", ".json"})) {  // often a read-me or metadata
      passed_over.push_back(label + ": " + opened.error().message);
    } else {
      return fail("{}: {}", label, opened.error().message);
    }
  }
  if (layers.empty()) {
    return passed_over.empty()
               ? fail(
                     "{}: it is cut short, or holds no GeoPackage, File Geodatabase, Shapefile, "
                     "GeoJSON, TopoJSON, KML or CSV file",
                     name)
               : fail("{}", passed_over.front());
  }
  for (const std::string& cause : passed_over) {
    layers.front().add_note("not read: " + cause);
  }
  return layers;
}

}  // namespace

std::string file_name(const fs::path& file) {
  std::error_code ignored;
  const fs::path whole = fs::absolute(file, ignored).lexically_normal();
  return whole.has_filename() ? whole.filename() : whole.parent_path().filename();
}

Result<Layers> open_layers(const SourceOptions& options) {
  prepare_gdal();
  // Only a path on this machine reaches GDAL, which would take other names for addresses.
  std::error_code error;
  const fs::file_status status = fs::status(options.file, error);
  if (error) {
    return fail("{}: {}", options.file.string(), error.message());
  }
  const std::string path = fs::absolute(options.file, error);
  const std::string name = file_name(options.file);
  if (fs::is_directory(status)) {
    return open_folder(fs::canonical(path, error), name, options);
  }
  if (!fs::is_regular_file(status)) {
    return fail("{}: it is a pipe or a device; save the data to a file first", name);
  }
  if (first_bytes(path, 2).value_or("") == "PK" && !has_ending(path, {".csv"})) {
    return open_folder(has_ending(path, {".zip"}) ? "/vsizip/" + path : "/vsizip/{" + path + "}",
                       name, options);
  }
  return open_file(path, name, options).map_error([&](const Error& cause) {
    return Error{name + ": " + cause.message};
  });
}

}  // namespace waymark::gis
