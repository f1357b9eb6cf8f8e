#include "tests/node/gis/files.hpp"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <gdal_utils.h>

#include <fstream>
#include <sstream>

#include "node/gis/gdal.hpp"

namespace waymark::gis {

namespace fs = std::filesystem;

WithFiles::WithFiles() {
  std::string name = fs::temp_directory_path() / "waymark-gis-XXXXXX";
  folder = mkdtemp(name.data());
}

WithFiles::~WithFiles() {
  fs::remove_all(folder);
}

fs::path WithFiles::write(const std::string& name, std::string_view bytes) const {
  std::ofstream(folder / name, std::ios::binary) << bytes;
  return folder / name;
}

fs::path WithFiles::convert(const fs::path& from, const std::string& name,
                            const std::vector<std::string>& arguments) const {
  prepare_gdal();
  CPLStringList list;
  for (const std::string& argument : arguments) {
    list.AddString(argument.c_str());
  }
  const GdalFailures failures;
  GDALDatasetH source = GDALOpenEx(from.c_str(), GDAL_OF_VECTOR, nullptr, nullptr, nullptr);
  GDALVectorTranslateOptions* parsed = GDALVectorTranslateOptionsNew(list.List(), nullptr);
  GDALDatasetH made =
      GDALVectorTranslate((folder / name).c_str(), nullptr, 1, &source, parsed, nullptr);
  EXPECT_NE(made, nullptr) << failures.first().value_or("");
  GDALVectorTranslateOptionsFree(parsed);
  GDALClose(made);
  GDALClose(source);
  return folder / name;
}

fs::path WithFiles::zip(const std::string& name, const std::string& prefix,
                        const std::string& inside) const {
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    const std::string member = entry.path().lexically_relative(folder);
    if (entry.is_regular_file() && member.starts_with(prefix) && !member.ends_with(".zip")) {
      const std::string bytes = contents(entry.path());
      VSILFILE* file = VSIFOpenL(
          fmt::format("/vsizip/{}/{}{}", (folder / name).string(), inside, member).c_str(), "wb");
      VSIFWriteL(bytes.data(), 1, bytes.size(), file);
      VSIFCloseL(file);
    }
  }
  return folder / name;
}

fs::path WithFiles::geojson(const std::string& name, const Features& features) const {
  std::string list;
  for (const auto& [properties, geometry] : features) {
    list += fmt::format(R"({}{{"type":"Feature","properties":{{{}}},"geometry":{}}})",
                        list.empty() ? "" : ",\n", properties, geometry);
  }
  return write(name, R"({"type":"FeatureCollection","features":[)" + list + "]}");
}

Imported WithFiles::read(const fs::path& file) {
  options.source.file = file;
  auto imported = read_dataset(options);
  if (!imported) {
    throw std::runtime_error(imported.error().message);
  }
  const auto decoded = decode_dataset(encode(imported->dataset));
  EXPECT_TRUE(decoded) << decoded.error().message;
  return std::move(*imported);
}

std::string WithFiles::refusal(const fs::path& file) {
  options.source.file = file;
  const auto imported = read_dataset(options);
  return imported ? "it was accepted" : imported.error().message;
}

std::string contents(const fs::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string box(double west, double south, double east, double north) {
  return fmt::format(
      R"({{"type":"Polygon","coordinates":[[[{0},{1}],[{2},{1}],[{2},{3}],[{0},{3}],[{0},{1}]]]}})",
      west, south, east, north);
}

std::vector<std::string> uris_at(const Imported& imported, geo::Position position,
                                 std::string_view service) {
  std::vector<std::string> uris;
  for (const RecordPtr& record : imported.dataset.features) {
    if (record->service.str() == service && record->area && record->area->contains(position)) {
      uris.insert(uris.end(), record->uris.begin(), record->uris.end());
    }
  }
  return uris;
}

}  // namespace waymark::gis
