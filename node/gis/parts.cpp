#include "node/gis/parts.hpp"

#include <ogrsf_frmts.h>

#include <algorithm>
#include <filesystem>

#include "coverage/base/text.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/raw_file.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

constexpr auto kBigEndian = RawFile::Order::kBigEndian;
constexpr std::uint64_t kShapeHeaderSize = 100;
constexpr std::uint64_t kIndexEntrySize = 8;

/// Its ending may be in capitals.
Result<RawFile> shapefile_part(const std::string& path, const std::string& ending) {
  const std::filesystem::path lower = std::filesystem::path(path).replace_extension(ending);
  const std::string upper = CPLString(ending).toupper();
  return RawFile::open(lower)
      .or_else([&](const Error&) {
        return RawFile::open(std::filesystem::path(path).replace_extension(upper));
      })
      .map_error([&](const Error& cause) {
        return Error{fmt::format("its part {} {}; a Shapefile needs its .shp, .shx and .dbf",
                                 lower.filename().string(), cause.message)};
      });
}

/// Whether a record numbered `count + 1` follows all those in the index. Other bytes may: an editor
/// can leave dead space there.
bool has_unlisted_shape(RawFile& shapes, RawFile& index, std::uint64_t count) {
  std::uint64_t end = kShapeHeaderSize;
  std::string entry;
  for (index.seek(kShapeHeaderSize); index.append(kIndexEntrySize, entry); entry.clear()) {
    entry.resize(kIndexEntrySize);
    std::uint64_t both = 0;  // its offset and its length, in 16-bit words
    for (const char byte : entry) {
      both = both << 8 | static_cast<unsigned char>(byte);
    }
    end = std::max(end, 2 * ((both >> 32) + (both & 0xFFFFFFFF)) + 8);
  }
  return shapes.number_at(end, 4, kBigEndian) == count + 1;
}

/// How many rows the index of a geodatabase's table points to. After its header come blocks of 1024
/// offsets, where zero stands for no row.
std::uint64_t indexed_rows(RawFile& index) {
  const std::uint64_t blocks = index.number_at(4, 4);
  const std::uint64_t width = std::clamp<std::uint64_t>(index.number_at(12, 4), 4, 6);
  std::uint64_t rows = 0;
  std::string block;
  for (std::uint64_t i = 0; i < blocks && index.append(1024 * width, block); ++i, block.clear()) {
    for (std::size_t at = 0; at < block.size(); at += width) {
      rows += std::string_view(block).substr(at, width).find_first_not_of('\0') != std::string::npos
                  ? 1
                  : 0;
    }
  }
  return rows;
}

/// `stem` is the path of the table's files, without their ending.
Result<> check_geodatabase_table(const std::string& stem) {
  auto table = RawFile::open(stem + ".gdbtable");
  auto index = RawFile::open(stem + ".gdbtablx");
  for (const auto& [file, ending] : {std::pair{&table, ".gdbtable"}, {&index, ".gdbtablx"}}) {
    if (!*file || (*file)->size() == 0) {
      return fail("its file {}{} is {}", std::filesystem::path(stem).filename().string(), ending,
                  *file ? "empty" : "missing");
    }
  }
  constexpr std::uint64_t kKnownVersion = 3;
  if (index->number_at(0, 4) != kKnownVersion) {
    return {};
  }
  // GDAL reads no row where the table's header says 0, and none past the count in the index's.
  const std::uint64_t rows = indexed_rows(*index);
  const std::uint64_t said = table->number_at(4, 4) == 0 ? 0 : index->number_at(8, 4);
  return rows > said ? fail("it has {} rows, and its header says {}", rows, said) : Result<>();
}

std::vector<LostLayer> lost_tables(GDALDataset& geodatabase) {
  std::vector<LostLayer> lost;
  OGRLayer* catalogue = geodatabase.GetLayerByName("GDB_SystemCatalog");
  if (catalogue == nullptr) {
    return lost;
  }
  for (const auto& table : *catalogue) {
    const std::string name = table->GetFieldAsString("Name");
    if (name.starts_with("GDB_")) {
      continue;  // it lists tables of its own that it has not made yet
    }
    const auto whole = check_geodatabase_table(
        fmt::format("{}/a{:08x}", geodatabase.GetDescription(), table->GetFID()));
    if (!whole) {
      lost.push_back({name, whole.error().message});
    }
  }
  // GDAL shows a table that it cannot open as one with no rows, nor even their numbers.
  for (OGRLayer* layer : geodatabase.GetLayers()) {
    if (layer->GetGeomType() != wkbNone && *layer->GetFIDColumn() == '\0') {
      lost.push_back({layer->GetName(), "its table is damaged, or compressed by ArcGIS"});
    }
  }
  return lost;
}

std::vector<LostLayer> lost_contents(GDALDataset& package) {
  std::vector<LostLayer> lost;
  OGRLayer* rows = package.ExecuteSQL(
      "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' AND lower(table_name) "
      "NOT IN (SELECT lower(name) FROM sqlite_master JOIN gpkg_geometry_columns AS g "
      "ON lower(g.table_name) = lower(name))",
      nullptr, nullptr);
  if (rows != nullptr) {
    for (const auto& row : *rows) {
      lost.push_back({row->GetFieldAsString(0), "its table or its geometry column is missing"});
    }
    package.ReleaseResultSet(rows);
  }
  return lost;
}

}  // namespace

Result<> check_shapefile(const std::string& path) {
  auto shapes = shapefile_part(path, ".shp");
  auto index = shapefile_part(path, ".shx");
  auto table = shapefile_part(path, ".dbf");
  for (const auto* part : {&shapes, &index, &table}) {
    if (!*part) {
      return failure_of(*part);
    }
  }
  const auto records = [](std::uint64_t size, std::uint64_t header, std::uint64_t each) {
    return size > header && each > 0 ? (size - header) / each : 0;
  };
  const std::uint64_t indexed = records(index->size(), kShapeHeaderSize, kIndexEntrySize);
  const std::uint64_t said_indexed =
      records(2 * index->number_at(24, 4, kBigEndian), kShapeHeaderSize, kIndexEntrySize);
  const std::uint64_t said_rows = table->number_at(4, 4);
  const std::uint64_t header = table->number_at(8, 2);
  const std::uint64_t row_size = table->number_at(10, 2);
  std::uint64_t rows = records(table->size(), header, row_size);
  // A row starts with a space. What else follows the last is an end mark or padding.
  if (rows > said_rows && table->number_at(header + said_rows * row_size, 1) != ' ') {
    rows = said_rows;
  }
  if (rows != indexed) {
    return fail("its parts disagree: the .shx file lists {} shapes, and the .dbf file has {} rows",
                indexed, rows);
  }
  if (said_rows != rows || said_indexed != rows) {
    return fail("its parts disagree: it has {} features, and the header of its {} file says {}",
                rows, said_rows != rows ? ".dbf" : ".shx",
                said_rows != rows ? said_rows : said_indexed);
  }
  if (has_unlisted_shape(*shapes, *index, indexed)) {
    return fail("its parts disagree: the .shp file has more than the {} shapes of the others",
                rows);
  }
  return {};
}

std::string shapefile_encoding(const std::string& path) {
  // 87 is what Windows calls ANSI. GDAL takes it for ISO 8859-1, which lacks ’, – and Š.
  std::string named;
  if (auto page = shapefile_part(path, ".cpg")) {
    page->append(32, named);
  }
  if (auto table = shapefile_part(path, ".dbf"); table && strip(named).empty()) {
    named = fmt::format("LDID/{}", table->number_at(29, 1));
  }
  named = plain_name(named);
  return named == "ldid87" || named == "87" ? "CP1252" : "";
}

std::vector<LostLayer> lost_layers(GDALDataset& dataset) {
  const GdalFailures quiet;
  const std::string_view driver = dataset.GetDriverName();
  if (driver == "OpenFileGDB") {
    return lost_tables(dataset);
  }
  return driver == "GPKG" ? lost_contents(dataset) : std::vector<LostLayer>();
}

Result<> check_flatgeobuf(GDALDataset& dataset) {
  const GdalFailures failures;
  OGRLayer& layer = *dataset.GetLayer(0);
  const GIntBig said = layer.GetFeatureCount(FALSE);
  GIntBig found = 0;
  auto file = RawFile::open(dataset.GetDescription());
  if (file && layer.TestCapability(OLCFastSpatialFilter) == 0) {
    // GDAL stops at the header's count. Without an index, the features follow the header, and each
    // starts with its size.
    const std::uint64_t size = file->size();
    for (std::uint64_t at = 12 + file->number_at(8, 4); at + 4 <= size; ++found) {
      at += 4 + file->number_at(at, 4);
    }
  } else {
    for ([[maybe_unused]] const auto& feature : layer) {
      ++found;
    }
    layer.ResetReading();
  }
  if (said > 0 && found != said) {
    return fail("it is damaged or cut short: its header says {} features, and it has {}", said,
                found);
  }
  return {};
}

}  // namespace waymark::gis
