#pragma once

#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <vector>

#include "node/gis/layer.hpp"

namespace waymark::gis {

/// The layers with geometry that were found in a file or a folder.
struct Source {
  std::vector<std::shared_ptr<void>> scratch;  // converted copies, which the layers read
  std::vector<Layer> layers;
  std::vector<std::string> notes;

  /// Set for a file that was never meant to hold features, such as a read-me: what it is, or lacks.
  /// A file of features that cannot be read is an error instead.
  std::string unrelated;
};

/// Opens one file, by its content. `path` is GDAL's, and `name` what the operator calls it. An
/// error does not name the file.
Result<Source> open_file(const std::string& path, const std::string& name,
                         const SourceOptions& options);
Result<Source> open_geodatabase(const std::string& path, const std::string& name,
                                const SourceOptions& options);

/// `endings` are in lower case, with their dot.
bool has_ending(const std::filesystem::path& path, std::initializer_list<std::string_view> endings);

}  // namespace waymark::gis
