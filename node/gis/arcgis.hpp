#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "node/gis/scratch.hpp"
#include "node/gis/web_client.hpp"

namespace waymark::gis {

/// A layer of an ArcGIS REST service, or the service itself.
struct ArcgisUrl {
  std::string base;   // `https://host/arcgis/rest/services/psaps/FeatureServer/0`
  std::string query;  // such as a token or a `where`
  std::string name;   // `psaps-0`

  /// Nothing for any other URL. A layer's `/query` stands for the layer, with its conditions.
  static std::optional<ArcgisUrl> parse(std::string_view url);
};

/// Fetches every feature into one file of Esri JSON in `folder`, named as the layer is. Fails
/// unless it has as many as the server counts. Coordinates stay in the layer's own system, since a
/// server may change the datum by a guess.
Result<std::filesystem::path> download_layer(const ArcgisUrl& url, WebClient& client,
                                             const ScratchFolder& folder);

}  // namespace waymark::gis
