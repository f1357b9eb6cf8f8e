#include "node/cli/join/grant.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coverage/base/readable.hpp"
#include "coverage/base/text.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/geojson.hpp"
#include "node/gis/region.hpp"
#include "node/gis/source.hpp"

namespace waymark::cli::join {
namespace {

constexpr std::size_t kMostPrefixesShown = 5;
/// A tree cuts its region only to its own parent's slack, so another guide must allow more.
constexpr int kSlackBehindGuide = 250;

std::string describe_region(const gis::Region& region, const std::filesystem::path& file) {
  geo::Box box = geo::box_of(region.area.front().exterior);
  for (const geo::Polygon& polygon : region.area) {
    box = box.with(geo::box_of(polygon.exterior));
  }
  return fmt::format("{} from {} of {}; latitude {:.1f} to {:.1f}, longitude {:.1f} to {:.1f}",
                     readable_area(geo::square_metres(region.area)),
                     counted(region.features, "feature"), gis::file_name(file), box.south,
                     box.north, box.west, box.east);
}

Result<std::vector<civic::Address>> plain_prefixes(const std::vector<std::string>& texts) {
  std::vector<civic::Address> prefixes;
  for (const std::string& text : texts) {
    if (text.find('{') != std::string::npos) {
      return fail("--civic: '{}' names a field, which needs --region", excerpt(text));
    }
    auto prefix = civic::Address::parse(text);
    if (!prefix) {
      return fail("--civic: {}", prefix.error().message);
    }
    if (static_cast<std::ptrdiff_t>(prefix->size()) < std::ranges::count(text, '=')) {
      return fail("--civic: '{}' has a blank element, which would allow too much", excerpt(text));
    }
    prefixes.push_back(std::move(*prefix));
  }
  return prefixes;
}

Result<std::vector<civic::Address>> add_ground(LocalNode& node, const Grant& grant, Json& keys) {
  return gis::read_region(grant.region, grant.civic).map([&](const gis::Region& region) {
    std::string geojson;
    geo::append_geojson(geojson, region.area);
    keys["region"] = node.add_region(geojson + "\n");
    node.report().add("Region", describe_region(region, grant.region.file));
    for (const std::string& note : region.notes) {
      node.report().note(note);
    }
    return region.civic;
  });
}

/// The keys of an entry that `grant` sets.
Result<Json> keys_of(LocalNode& node, const Grant& grant) {
  Json keys = Json::object();
  const auto prefixes =
      grant.region.file.empty() ? plain_prefixes(grant.civic) : add_ground(node, grant, keys);
  if (!prefixes) {
    return failure_of(prefixes);
  }
  if (grant.no_civic) {
    keys["civic"] = Json::array();
  }
  for (const civic::Address& prefix : *prefixes) {
    if (prefix.find("country") == nullptr) {
      return fail("--civic: '{}' would hold in every country; start it with country=",
                  prefix.str());
    }
    keys["civic"].push_back(prefix.str());
  }
  for (const std::string& text : grant.services) {
    const auto service = ServiceUrn::parse(text);
    if (!service) {
      return fail("--service: {}", service.error().message);
    }
    keys["services"].push_back(service->str());
  }
  if (grant.slack) {
    keys["slack_metres"] = *grant.slack;
  }
  if (!grant.default_uri.empty()) {
    keys["default_uri"] = grant.default_uri;
  }
  return keys;
}

std::string describe_entry(const SettingsFile& settings, const Table& entry) {
  const auto texts = [&](const char* key) {
    const Json list = settings.get(entry, key);
    return list.is_array() ? list.get<std::vector<std::string>>() : std::vector<std::string>();
  };
  const std::vector<std::string> civic = texts("civic");
  const std::vector<std::string> services = texts("services");
  std::string claims = "anywhere";
  if (const bool has_region = settings.get(entry, "region").is_string();
      has_region || !civic.empty()) {
    claims = fmt::format(
        "{}, and {}", has_region ? "its region" : "no ground",
        civic.empty() ? "no addresses" : "addresses in " + listed(civic, kMostPrefixesShown, "; "));
  }
  return fmt::format("{} may claim {}{}",
                     cell({{"source", settings.get(entry, "source")}}, "source"), claims,
                     services.empty() ? "" : fmt::format(", for {}", fmt::join(services, ", ")));
}

Result<> check_new_entry(const std::string& source, const Grant& grant) {
  if (grant.region.file.empty()) {
    return fail(
        "say what {} may claim: its ground with --region FILE, which may be any GIS file and take "
        "--where,\nand its addresses with --civic, as in --civic country=US,A1=VA",
        source);
  }
  if (grant.civic.empty() && !grant.no_civic) {
    return fail(
        "say which addresses {} may claim, as in --civic country=US,A1=VA or --civic "
        "'country=US,A1={{FIELD}}'\nwith --no-civic it may claim none, and no address is routed to "
        "it",
        source);
  }
  return {};
}

}  // namespace

bool source_fits(std::string_view source, std::string_view name) {
  return source == name || (source.starts_with("*.") && name.ends_with(source.substr(1)));
}

Result<std::vector<std::string>> sources_behind(const config::Config& config,
                                                const ServerName& guide, const Grant& grant) {
  std::vector<std::string> sources = {guide.str(), "*." + guide.str()};
  for (const std::string& given : grant.sources) {
    const std::string source = ascii_lower(trim(given));
    if (!ServerName::parse(source.starts_with("*.") ? "any" + source.substr(1) : source)) {
      return fail("--source: '{}' is neither a server's name nor *.suffix", excerpt(given));
    }
    if (std::ranges::count(sources, source) > 0) {
      continue;
    }
    if (source == config.name.str() || std::ranges::any_of(config.peers, [&](const auto& peer) {
          return peer.name.str() == source && peer.relation != Relation::kNone;
        })) {
      return fail("--source: {} is this node or a peer of it, and not behind {}", source,
                  guide.str());
    }
    sources.push_back(source);
  }
  return sources;
}

Result<> grant_authority(LocalNode& node, const std::vector<std::string>& sources,
                         const Grant& grant) {
  const auto keys = keys_of(node, grant);
  if (!keys) {
    return failure_of(keys);
  }
  SettingsFile& settings = node.settings();
  for (const std::string& source : sources) {
    std::vector<Table> entries = settings.find("authority", "source", source);
    for (auto dot = source.find('.'); grant.empty() && entries.empty() && dot != std::string::npos;
         dot = source.find('.', dot + 1)) {
      entries = settings.find("authority", "source", "*" + source.substr(dot));
    }
    if (entries.empty()) {
      // A further name behind a guide starts with what that guide may claim.
      const std::vector<Table> guide = settings.find("authority", "source", sources.front());
      Json entry = Json::object();
      if (!guide.empty() && settings.get(guide.front(), "region").is_string()) {
        entry = settings.values().at("authority").at(guide.front().index.value_or(0));
      } else if (auto whole = check_new_entry(source, grant); !whole) {
        return whole;
      }
      entry["source"] = source;
      if (sources.size() > 1 && guide.empty()) {
        entry["slack_metres"] = kSlackBehindGuide;
      }
      entries = {settings.append("authority", entry)};
    }
    for (const auto& key : keys->items()) {
      settings.set(entries.front(), key.key(), key.value());
    }
    node.report().add("Authority", describe_entry(settings, entries.front()));
  }
  return {};
}

}  // namespace waymark::cli::join
