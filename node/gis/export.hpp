#pragma once

#include <filesystem>

#include "coverage/dataset.hpp"

namespace waymark::gis {

/// Fails for a name whose ending is not that of a GeoPackage or of GeoJSON.
Result<> check_export_name(const std::filesystem::path& file);

/// Writes a dataset in the form of export_form.hpp, and gives the number of features. The file
/// appears whole or not at all, and replaces any of that name.
Result<std::size_t> write_dataset(const Dataset& dataset, const std::filesystem::path& file);

}  // namespace waymark::gis
