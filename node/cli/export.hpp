#pragma once

#include "node/cli/invocation.hpp"

namespace waymark::cli {

/// Fetches a dataset from the node, and writes it as a GeoPackage or as GeoJSON.
Result<> export_dataset(const Invocation& invocation, const std::string& name,
                        const std::filesystem::path& file);

}  // namespace waymark::cli
