#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "node/gis/scratch.hpp"
#include "node/gis/web_client.hpp"

/// The only way by which an import uses the network.
namespace waymark::gis {

/// Whether the operator's argument starts with `http://` or `https://`.
bool is_url(std::string_view argument);

/// What stands for a file's name: the end of the URL's path, or `psaps-0` for an ArcGIS layer.
std::string name_in_url(std::string_view url);

/// A copy on disk, which is deleted with the last copy of this.
struct Download {
  std::shared_ptr<ScratchFolder> folder;
  std::filesystem::path file;
  std::string origin;  // the URL, without the password and query that may be secret
};

/// Fetches a file, or every feature of an ArcGIS REST layer. An error starts with the origin.
Result<Download> download(const std::string& url, const DownloadOptions& options = {});

}  // namespace waymark::gis
