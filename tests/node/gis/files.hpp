#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <string>
#include <vector>

#include "node/gis/import.hpp"

namespace waymark::gis {

/// A test with a folder of its own, in which it makes files with GDAL.
class WithFiles : public testing::Test {
 protected:
  WithFiles();
  ~WithFiles() override;

  std::filesystem::path write(const std::string& name, std::string_view bytes) const;

  /// `ogr2ogr`.
  std::filesystem::path convert(const std::filesystem::path& from, const std::string& name,
                                const std::vector<std::string>& arguments) const;

  /// Zips everything in the folder whose name starts with `prefix`, below `inside`.
  std::filesystem::path zip(const std::string& name, const std::string& prefix,
                            const std::string& inside) const;

  /// A GeoJSON file of features, each given as the members of its properties and its geometry.
  using Features = std::vector<std::pair<std::string, std::string>>;
  std::filesystem::path geojson(const std::string& name, const Features& features) const;

  /// Reads with `options`; a failure fails the test.
  Imported read(const std::filesystem::path& file);

  /// The error of a read that must fail.
  std::string refusal(const std::filesystem::path& file);

  std::filesystem::path folder;
  ImportOptions options{
      .dataset = "test", .service = "urn:service:sos", .uris = {"sip:{id}@psap.example"}};
};

std::string contents(const std::filesystem::path& file);

/// A GeoJSON rectangle.
std::string box(double west, double south, double east, double north);

/// The URIs of the features of `service` whose area holds the position.
std::vector<std::string> uris_at(const Imported& imported, geo::Position position,
                                 std::string_view service = "urn:service:sos");

}  // namespace waymark::gis
