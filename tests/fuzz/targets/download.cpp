// What an import looks at before GDAL does: the outline of JSON, the root of markup, and values.

#include <nlohmann/json.hpp>

#include "node/gis/content.hpp"
#include "node/gis/dates.hpp"
#include "node/gis/json_outline.hpp"
#include "node/gis/uris.hpp"
#include "node/gis/values.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {

bool try_download(std::string_view bytes) {
  require(gis::server_words(bytes).find('\n') == std::string::npos, "a quotation is one line");
  const bool is_markup = !gis::Markup(bytes).attribute("numberMatched").empty();
  const bool is_value =
      gis::parse_date(bytes) || gis::parse_range_end(bytes) || gis::check_reachable(bytes);
  gis::JsonOutline outline;
  outline.take(bytes.substr(0, bytes.size() / 2));
  outline.take(bytes.substr(bytes.size() / 2));
  const bool whole = outline.check().has_value();
  const auto json = nlohmann::json::parse(bytes, nullptr, false);
  if (!json.is_object()) {
    return is_markup || is_value;
  }
  if (json.contains("exceededTransferLimit") && json["exceededTransferLimit"] == true) {
    require(!whole, "a first page is refused");
  }
  require(!json.contains("features") || !outline.is_unrelated(), "features are never passed over");
  return true;
}

}  // namespace waymark::fuzz
