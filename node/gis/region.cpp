#include "node/gis/region.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "coverage/geo/normalise.hpp"
#include "coverage/geo/overlay.hpp"
#include "node/gis/layer_choice.hpp"
#include "node/gis/pattern.hpp"
#include "node/gis/source.hpp"

namespace waymark::gis {
namespace {

struct RegionParts {
  std::vector<geo::Area> areas;
  std::map<std::string, civic::Address> civic;  // by key
  std::size_t repaired = 0;
};

Result<> add_region_feature(Layer& layer, const std::vector<CivicPattern>& patterns,
                            RegionParts& parts) {
  auto shapes = layer.shapes();
  if (!shapes) {
    return failure_of(shapes);
  }
  if (shapes->polygons.empty()) {
    return fail("it has no polygon; give it one, or leave it out with --where");
  }
  auto normalised = geo::normalise(std::move(shapes->polygons), geo::Edges::kStraight);
  if (!normalised) {
    return failure_of(normalised);
  }
  parts.repaired += normalised->repair.empty() ? 0 : 1;
  parts.areas.push_back(std::move(normalised->area));
  for (const CivicPattern& pattern : patterns) {
    civic::Address address;
    if (auto filled = pattern.fill(layer, address); !filled) {
      return filled;
    }
    if (address.size() < pattern.size() || pattern.empty()) {
      return fail("a blank leaves only '{}' of --civic, which would allow too much", address.str());
    }
    parts.civic.try_emplace(address.key(), address);
  }
  return {};
}

Result<> add_region_layer(Layer& layer, const SourceOptions& options,
                          const std::vector<std::string>& civic, RegionParts& parts) {
  if (const auto started = layer.start(options); !started) {
    return fail("{}: {}", layer.label(), started.error().message);
  }
  std::vector<CivicPattern> patterns;
  for (const std::string& text : civic) {
    auto pattern = CivicPattern::parse(text, layer);
    if (!pattern) {
      return fail("{}: --civic: {}", layer.label(), pattern.error().message);
    }
    patterns.push_back(std::move(*pattern));
  }
  auto more = layer.next();
  for (; more && *more; more = layer.next()) {
    if (const auto added = add_region_feature(layer, patterns, parts); !added) {
      return fail("{}: {}", layer.place(), added.error().message);
    }
  }
  return more ? Result<>() : fail("{}: {}", layer.label(), more.error().message);
}

/// An import reads all layers of NENA's model, but only the operator knows which is the region.
Result<std::vector<Layer*>> region_layers(Source& source, const SourceOptions& options) {
  auto chosen = choose_layers(source.layers, options, LayerFlags(), source.notes);
  if (chosen && options.layers.empty() && chosen->size() > 1 &&
      !std::ranges::all_of(*chosen, &Layer::is_folder)) {
    std::vector<std::string> names;
    std::ranges::transform(source.layers, std::back_inserter(names), &Layer::name);
    return fail("it has several layers; choose with --layer from {}", fmt::join(names, ", "));
  }
  return chosen;
}

}  // namespace

Result<Region> read_region(const SourceOptions& options, const std::vector<std::string>& civic) {
  const std::string file = file_name(options.file);
  auto source = open_source(options);
  if (!source) {
    return failure_of(source);
  }
  const auto layers = region_layers(*source, options);
  if (!layers) {
    return fail("{}: {}", file, layers.error().message);
  }
  RegionParts parts;
  Region region{.notes = source->notes};
  for (Layer* layer : *layers) {
    if (const auto added = add_region_layer(*layer, options, civic, parts); !added) {
      return failure_of(added);
    }
    for (const std::string& note : layer->notes()) {
      region.notes.push_back(layer->label() + ": " + note);
    }
  }
  if (parts.areas.empty()) {
    return fail("{}: {}", file,
                options.where.empty() ? "it has no features" : "no feature matches --where");
  }
  std::vector<const geo::Area*> areas;
  std::ranges::transform(parts.areas, std::back_inserter(areas),
                         [](const geo::Area& area) { return &area; });
  auto whole = geo::unite(areas);
  if (!whole || whole->empty()) {
    return fail("{}: {}", file, whole ? "it encloses no area" : whole.error().message);
  }
  region.area = std::move(*whole);
  region.features = parts.areas.size();
  for (auto& [key, address] : parts.civic) {
    region.civic.push_back(std::move(address));
  }
  if (parts.repaired > 0) {
    region.notes.push_back(fmt::format("{}: invalid polygons repaired: {}", file, parts.repaired));
  }
  return region;
}

}  // namespace waymark::gis
