#pragma once

#include "node/cli/admin_client.hpp"
#include "node/gis/import.hpp"

/// The reading side of `waymark import`: from a file or a URL to a dataset, and its report.
namespace waymark::cli {

/// How long a list in an import's report may be.
inline constexpr std::size_t kMaxRemarksShown = 50;

/// `county` for `county.gpkg`, for `county.gdb.zip`, and for a URL that ends so.
std::string default_dataset_name(const std::filesystem::path& file);

/// Downloads first where the file is a URL. `node` is only asked where its datasets lie.
Result<gis::Imported> read_input(const AdminClient& node, gis::ImportOptions options,
                                 ProgressBar& bar);

/// What was read, repaired, skipped and assumed: as lines, or as members added to `report`.
void show_input(const Console& console, const gis::Imported& imported);
Json with_input(Json report, const gis::Imported& imported);

}  // namespace waymark::cli
