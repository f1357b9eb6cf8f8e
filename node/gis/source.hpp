#pragma once

#include <vector>

#include "node/gis/layer.hpp"

namespace waymark::gis {

/// The layers with geometry in a file, a File Geodatabase, a folder or a zip. Formats are told by
/// their content. An error names the file.
Result<std::vector<Layer>> open_layers(const SourceOptions& options);

/// What the operator calls the file: the last part of its path.
std::string file_name(const std::filesystem::path& file);

}  // namespace waymark::gis
