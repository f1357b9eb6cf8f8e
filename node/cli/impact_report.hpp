#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "node/cli/admin_client.hpp"

/// Hands a dataset to the node, and shows what that does to calls.
namespace waymark::cli {

struct ImportFlags {
  bool dry_run = false;
  bool force = false;
  bool clip = false;
  std::filesystem::path diff;  // empty: none is written
};

/// Sends the encoded dataset to `route`, calls `show` with the node's report, and writes the diff.
/// If the guard refuses the import, it still does both, and then fails; that report has `error`.
Result<> send_dataset(const AdminClient& node, std::string route, std::string encoded,
                      const ImportFlags& flags, const std::function<void(const Json&)>& show);

/// Each takes the report of a change. Warnings go to standard error.
void show_impact(const Console& console, const Json& change);
void show_warnings(const Console& console, const Json& change);

}  // namespace waymark::cli
