#pragma once

#include <string>
#include <vector>

#include "coverage/base/result.hpp"

class GDALDataset;

/// Checks that all of a file is there, where GDAL would read what it finds and say nothing.
namespace waymark::gis {

/// `path` is any of its files. Fails where one is missing, or they disagree in count.
Result<> check_shapefile(const std::string& path);

/// The code page to read a Shapefile in, where GDAL's choice would be wrong; else empty.
std::string shapefile_encoding(const std::string& path);

struct LostLayer {
  std::string name;
  std::string cause;
};

/// The layers that a File Geodatabase or a GeoPackage lists in its catalogue and does not hold.
std::vector<LostLayer> lost_layers(GDALDataset& dataset);

/// Fails where a FlatGeobuf file has more or fewer features than its header says.
Result<> check_flatgeobuf(GDALDataset& dataset);

}  // namespace waymark::gis
