#pragma once

#include "node/gis/formats.hpp"

namespace waymark::gis {

/// The layers with geometry in a file, a File Geodatabase, a folder, a zip or a gzip file. Formats
/// are told by their content. An error names the file.
Result<Source> open_source(const SourceOptions& options);

/// What the operator calls the file: the last part of its path.
std::string file_name(const std::filesystem::path& file);

}  // namespace waymark::gis
