#include "node/gis/source.hpp"

#include <cpl_string.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "coverage/base/text.hpp"
#include "node/gis/content.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/raw_file.hpp"
#include "node/gis/scratch.hpp"
#include "node/gis/workbook.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;

std::string ending_of(const fs::path& file) {
  return ascii_lower(file.extension().string());
}

/// What a folder or a zip holds, at any depth.
struct Members {
  std::set<fs::path> data;  // a geodatabase by its first table
  std::set<fs::path> archives;
};

Members members_of(const std::string& folder) {
  const GdalFailures quiet;
  const CPLStringList entries(VSIReadDirRecursive(folder.c_str()));
  Members members;
  std::vector<fs::path> others;
  for (int i = 0; i < entries.size(); ++i) {
    const fs::path entry = entries[i];
    const std::string name = entry.filename();
    if (name.starts_with('.') || name.starts_with("~$") || *entry.begin() == "__MACOSX") {
      continue;
    }
    if (has_ending(entry, {".gdbtable", ".gdbtablx"})) {
      members.data.insert(entry.parent_path() / "a00000001.gdbtable");
    } else if (has_ending(entry, {".shp", ".gpkg", ".geojson", ".geojsonl", ".topojson", ".json",
                                  ".kml", ".csv", ".tsv", ".txt"})) {
      members.data.insert(entry);
    } else if (has_ending(entry, {".shx", ".fgb", ".gml", ".xlsx"})) {
      others.push_back(entry);
    } else if (has_ending(entry, {".zip", ".gz", ".kmz", ".7z", ".tar", ".tgz", ".rar"})) {
      members.archives.insert(entry);
    }
  }
  // Beside a file of the same name, these are a part of it or a copy in another format.
  std::set<fs::path> stems;
  for (fs::path member : members.data) {
    if (!has_ending(member, {".txt", ".json"})) {
      stems.insert(member.replace_extension());
    }
  }
  std::ranges::copy_if(others, std::inserter(members.data, members.data.end()),
                       [&](fs::path other) { return !stems.contains(other.replace_extension()); });
  return members;
}

Result<Source> open_member(const std::string& folder, const std::string& name,
                           const fs::path& member, const SourceOptions& options) {
  const bool geodatabase = has_ending(member, {".gdbtable"});
  const fs::path shown = geodatabase ? member.parent_path() : member;
  const std::string label = shown.empty() ? name : name + "/" + shown.string();
  const std::string path = shown.empty() ? folder : folder + "/" + shown.string();
  auto opened =
      geodatabase ? open_geodatabase(path, label, options) : open_file(path, label, options);
  if (!opened && geodatabase && !has_ending(path, {".gdb"})) {
    return fail("{}: a File Geodatabase's files must be in a folder whose name ends in .gdb",
                label);
  }
  if (!opened) {
    return fail("{}: {}", label, opened.error().message);
  }
  if (!opened->unrelated.empty()) {
    opened->unrelated = label + ": " + opened->unrelated;
    if (has_ending(member, {".geojson", ".geojsonl", ".topojson"})) {
      return fail("{}", opened->unrelated);
    }
  }
  return opened;
}

/// Whether a member that cannot be read is a layer that the import would lack, and not a read-me or
/// metadata. `layer_endings` are those of the members that gave layers.
bool is_lost_layer(const std::string& folder, const fs::path& member,
                   const std::set<std::string>& layer_endings, SourceOptions options) {
  if (!has_ending(member, {".txt", ".csv", ".json", ".xlsx", ".gml", ".fgb", ".shx"})) {
    return true;
  }
  const auto is_its_name = [&](const std::string& asked) {
    return ascii_lower(asked) == ascii_lower(member.stem().string());
  };
  if (!options.layers.empty()) {
    return std::ranges::any_of(options.layers, is_its_name);
  }
  if (has_ending(member, {".txt", ".gml", ".fgb", ".shx"})) {
    return !has_ending(member, {".txt"});
  }
  const std::string path = folder + "/" + member.string();
  const std::string start = first_bytes(path, 1 << 16).value_or("");
  if (stands_for_features(start)) {
    return true;
  }
  if (start.empty() || has_ending(member, {".xlsx"})) {  // only its neighbours tell what it was
    return layer_endings.contains(ending_of(member));
  }
  options.encoding = "ISO-8859-1";  // which takes any bytes, so that a table's header is found
  const auto table = open_file(path, member, options);
  return table && !table->layers.empty();
}

Result<Source> open_folder(const std::string& folder, const std::string& name,
                           const SourceOptions& options) {
  const Members members = members_of(folder);
  Source source;
  std::vector<std::string> passed_over;
  std::string first_cause;
  std::vector<std::pair<fs::path, std::string>> unreadable;
  std::set<std::string> layer_endings;
  for (const fs::path& member : members.data) {
    auto opened = open_member(folder, name, member, options);
    if (!opened) {
      unreadable.emplace_back(member, opened.error().message);
      opened = Source{.unrelated = unreadable.back().second};
    }
    std::ranges::move(opened->scratch, std::back_inserter(source.scratch));
    for (Layer& layer : opened->layers) {
      if (has_ending(member, {".xlsx", ".gml", ".fgb"})) {
        layer.mark_as_enclosure();
      }
      layer_endings.insert(ending_of(member));
      source.layers.push_back(std::move(layer));
    }
    if (!opened->unrelated.empty()) {
      passed_over.push_back(member);
      first_cause = first_cause.empty() ? opened->unrelated : first_cause;
    }
  }
  for (const auto& [member, cause] : unreadable) {
    if (is_lost_layer(folder, member, layer_endings, options)) {
      return fail("{}", cause);
    }
  }
  if (source.layers.empty() && !members.archives.empty()) {
    const fs::path& inner = *members.archives.begin();
    return fail("{}: it holds {} of its own, {}; import that file", name,
                has_ending(inner, {".zip"}) ? "a zip" : "an archive", inner.string());
  }
  if (source.layers.empty()) {
    return first_cause.empty()
               ? fail("{}: it is cut short, or holds no {} file", name, kFormatNames)
               : fail("{}", first_cause);
  }
  passed_over.insert(passed_over.end(), members.archives.begin(), members.archives.end());
  if (!passed_over.empty()) {
    source.notes.push_back(
        fmt::format("files not read, as they are archives or show no features: {}",
                    fmt::join(passed_over, ", ")));
  }
  return source;
}

/// GDAL's own reader of gzip takes a file that is cut short for a shorter one.
Result<> gunzip(const std::string& from, const fs::path& to) {
  const Owned<gzFile_s, gzclose> in(gzopen(from.c_str(), "rb"));
  std::ofstream out(to, std::ios::binary);
  std::string piece(1 << 18, '\0');
  for (int size = 1; in && out && size > 0;) {
    size = gzread(in.get(), piece.data(), static_cast<unsigned>(piece.size()));
    out.write(piece.data(), std::max(size, 0));
  }
  int error = Z_ERRNO;
  if (in) {
    gzerror(in.get(), &error);
  }
  if (error != Z_OK) {
    return fail("it is a gzip file that is {}", error == Z_BUF_ERROR ? "cut short" : "damaged");
  }
  return out.flush() ? Result<>() : fail("there is no room to unpack it; set TMPDIR");
}

Result<Source> open_unpacked(const std::string& path, const std::string& name,
                             const SourceOptions& options) {
  if (first_bytes(path, 4).value_or("").starts_with("PK\x03") && !is_workbook(path)) {
    return open_folder(has_ending(path, {".zip"}) ? "/vsizip/" + path : "/vsizip/{" + path + "}",
                       name, options);
  }
  auto source = open_file(path, name, options);
  if (!source || !source->unrelated.empty()) {
    return fail("{}: {}", name, source ? source->unrelated : source.error().message);
  }
  return source;
}

Result<Source> open_gzip(const std::string& path, const std::string& name,
                         const SourceOptions& options) {
  const auto folder = ScratchFolder::make();
  if (!folder) {
    return failure_of(folder);
  }
  const fs::path inner =
      (*folder)->file(has_ending(name, {".gz"}) ? fs::path(name).stem().string() : name);
  if (const auto unpacked = gunzip(path, inner); !unpacked) {
    return fail("{}: {}", name, unpacked.error().message);
  }
  auto source = open_unpacked(inner, name, options);
  if (source) {
    source->scratch.push_back(*folder);
  }
  return source;
}

}  // namespace

std::string file_name(const fs::path& file) {
  std::error_code ignored;
  const fs::path whole = fs::absolute(file, ignored).lexically_normal();
  return whole.has_filename() ? whole.filename() : whole.parent_path().filename();
}

Result<Source> open_source(const SourceOptions& options) {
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
  return first_bytes(path, 2).value_or("") == "\x1F\x8B" ? open_gzip(path, name, options)
                                                         : open_unpacked(path, name, options);
}

}  // namespace waymark::gis
