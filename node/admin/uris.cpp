#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "coverage/base/text.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {
namespace {

constexpr std::size_t kMostUrisListed = 50;
constexpr std::size_t kMostNamesOfAUri = 5;

/// The mappings that have one URI.
struct UriUse {
  bool is_wanted = false;
  std::size_t mappings = 0;
  std::set<std::string_view> names;
  std::set<std::string_view> services;
  std::set<std::string_view> other_uris;
};

std::map<std::string_view, UriUse> uses_of_uris(const Catalog& catalog, const std::string& words) {
  const auto matches = [&](std::string_view text) {
    return ascii_lower(text).find(words) != std::string::npos;
  };
  std::map<std::string_view, UriUse> uses;
  for (const auto& [service, layer] : catalog.layers()) {
    for (const RecordPtr& record : layer->records()) {
      const std::string_view name =
          record->display_names.empty() ? std::string_view() : record->display_names.front().text;
      for (const std::string& uri : record->uris) {
        UriUse& use = uses[uri];
        use.is_wanted =
            !record->is_not_implemented() && (use.is_wanted || matches(uri) || matches(name));
        ++use.mappings;
        use.services.insert(record->service.str());
        if (!name.empty() && use.names.size() < kMostNamesOfAUri) {
          use.names.insert(name);
        }
        std::ranges::copy_if(record->uris, std::inserter(use.other_uris, use.other_uris.end()),
                             [&](const std::string& other) { return other != uri; });
      }
    }
  }
  return uses;
}

}  // namespace

void get_uris(ApiCall& call) {
  const std::string match(trim(call.parameter("match").value_or("")));
  const View view = call.site.node.view();
  Json uris = Json::array();
  std::size_t count = 0;
  for (const auto& [uri, use] : uses_of_uris(*view.catalog, ascii_lower(match))) {
    if (use.is_wanted && (++count <= kMostUrisListed || uri == match)) {
      uris.push_back({{"uri", uri},
                      {"mappings", use.mappings},
                      {"names", use.names},
                      {"services", use.services},
                      {"other_uris", use.other_uris}});
    }
  }
  call.send(respond({{"count", count}, {"uris", std::move(uris)}}));
}

}  // namespace waymark::admin
