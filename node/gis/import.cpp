#include "node/gis/import.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/geo/inside.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/geo/shape.hpp"
#include "coverage/service_registry.hpp"
#include "node/gis/address_points.hpp"
#include "node/gis/export_form.hpp"
#include "node/gis/layer_choice.hpp"
#include "node/gis/mappings.hpp"
#include "node/gis/nena.hpp"
#include "node/gis/recipe.hpp"
#include "node/gis/roads.hpp"
#include "node/gis/source.hpp"
#include "node/gis/street_aliases.hpp"

namespace waymark::gis {
namespace {

constexpr std::size_t kMaxFaults = 20;
constexpr std::size_t kMaxSkipsListed = 1000;

constexpr std::array<std::string_view, 6> kKindNames = {"boundaries", "places",       "addresses",
                                                        "roads",      "provisioning", "regions"};

/// Shows `visit` every feature of the layer of that label, from a new reading of the file.
Result<> reread(SourceOptions options, const std::string& label,
                const std::function<void(Layer&)>& visit) {
  options.where.clear();
  auto source = open_source(options);
  if (!source) {
    return failure_of(source);
  }
  const auto layer = std::ranges::find(source->layers, label, &Layer::label);
  if (layer == source->layers.end()) {
    return fail("the file changed while it was read");
  }
  auto more = layer->start(options).and_then([&] { return layer->next(); });
  for (; more && *more; more = layer->next()) {
    visit(*layer);
  }
  return more.map([](bool) {});
}

std::optional<Kind> kind_of(const Shapes& shapes) {
  if (!shapes.polygons.empty()) {
    return Kind::kBoundaries;
  }
  if (!shapes.points.empty()) {
    return Kind::kPlaces;
  }
  return shapes.lines.empty() ? std::nullopt : std::optional(Kind::kRoads);
}

bool has_address_outlines(const Layer* layer) {
  return nena::kind_of(*layer) == Kind::kAddresses && layer->usual_kind() != Kind::kPlaces;
}

/// The centre, unless the outline bends around that.
geo::Position position_for(const geo::Area& outline) {
  const geo::Footprint footprint(outline);
  return footprint.contains(footprint.centre()) ? footprint.centre() : geo::position_in(outline);
}

/// Reads layers into one dataset, and goes on past a faulty feature to name the next ones too.
class Importer {
 public:
  Importer(const ImportOptions& options, const Progress& progress)
      : options_(options), progress_(progress) {}

  Result<Imported> run() &&;

 private:
  Result<> read_layer(Layer& layer, ImportOptions options);
  Result<> add(Kind kind, Shapes shapes, const Recipe& recipe);
  Result<> add_boundary(Kind kind, Shapes shapes, const Recipe& recipe);
  Result<> add_places(const std::vector<geo::Position>& positions, const Recipe& recipe);
  Result<> add_addresses(const Shapes& shapes, bool is_outline, const Recipe& recipe);
  Result<> add_road(const Shapes& shapes, const Recipe& recipe);
  Result<geo::Area> area_of(Shapes& shapes);
  Result<> finish();
  void skip(std::string_view cause);
  void count(Kind kind);
  bool full() const { return faults_.size() > kMaxFaults; }

  const ImportOptions& options_;
  const Progress& progress_;
  Layer* layer_ = nullptr;
  Imported imported_;
  Mappings mappings_;
  StreetAliases aliases_;
  std::optional<civic::AddressBook::Builder> addresses_;
  std::optional<AddressPoints> points_;  // only where outlines follow
  std::size_t outlines_left_out_ = 0;
  std::size_t ranges_skipped_ = 0;
  std::string first_skipped_range_;
  std::vector<geo::Area> provisioning_;
  std::vector<std::string> faults_;
};

void Importer::skip(std::string_view cause) {
  if (++imported_.skipped_count <= kMaxSkipsListed) {
    imported_.skipped.push_back({layer_->place(), std::string(cause)});
  }
}

void Importer::count(Kind kind) {
  auto& counts = imported_.layers;
  auto found = std::ranges::find_if(
      counts, [&](const LayerCount& c) { return c.kind == kind && c.name == layer_->name(); });
  ++(found != counts.end() ? *found : counts.emplace_back(LayerCount{layer_->name(), kind}))
        .features;
}

Result<geo::Area> Importer::area_of(Shapes& shapes) {
  auto normalised = geo::normalise(std::move(shapes.polygons), geo::Edges::kStraight);
  if (!normalised) {
    return failure_of(normalised);
  }
  if (!normalised->repair.empty() && !normalised->area.empty()) {
    imported_.repaired.push_back({layer_->place(), normalised->repair});
  }
  return std::move(normalised->area);
}

Result<> Importer::add_boundary(Kind kind, Shapes shapes, const Recipe& recipe) {
  const bool has_polygon = !shapes.polygons.empty();
  auto mapping = recipe.mapping(kind);
  auto area = mapping.and_then([&](const Recipe::Mapping&) { return area_of(shapes); });
  if (!area) {
    return failure_of(area);
  }
  if (area->empty() && has_polygon) {
    const bool civic = !mapping->record.civic.empty();
    skip(civic ? "its polygon encloses no area; only its civic boundary was taken"
               : "its polygon encloses no area");
    if (!civic) {
      return {};
    }
  }
  count(kind);
  Mappings::Feature feature{std::move(mapping->record), std::move(*area), mapping->has_own_id,
                            layer_->place()};
  if (mapping->also_answers) {
    Mappings::Feature general = feature;
    general.record.service = *mapping->also_answers;
    if (auto added = mappings_.add(std::move(general)); !added) {
      return added;
    }
  }
  return mappings_.add(std::move(feature));
}

Result<> Importer::add_places(const std::vector<geo::Position>& positions, const Recipe& recipe) {
  auto mapping = recipe.mapping(Kind::kPlaces);
  if (!mapping) {
    return failure_of(mapping);
  }
  Record& record = mapping->record;
  if (!record.civic.empty()) {
    record.place_address = std::move(record.civic.front());
    record.civic.clear();
  }
  count(Kind::kPlaces);
  for (const geo::Position position : positions) {
    record.place = position;
    if (auto added = mappings_.add({record, {}, mapping->has_own_id, layer_->place()}); !added) {
      return added;
    }
  }
  return {};
}

Result<> Importer::add_addresses(const Shapes& shapes, bool is_outline, const Recipe& recipe) {
  const auto address = recipe.address();
  const auto period = recipe.period();
  if (!address || !period) {
    return address ? failure_of(period) : failure_of(address);
  }
  if (address->size() == 0) {
    skip("every element of its address is blank");
    return {};
  }
  if (points_ && is_outline && points_->has(*address, *period)) {
    ++outlines_left_out_;
    return {};
  }
  if (points_ && !is_outline) {
    points_->add(*address, *period);
  }
  count(Kind::kAddresses);
  for (const geo::Position position : shapes.points) {
    addresses_->add_point(*address, position, *period);
  }
  return {};
}

Result<> Importer::add_road(const Shapes& shapes, const Recipe& recipe) {
  auto road = recipe.road();
  if (!road) {
    return failure_of(road);
  }
  if (road->sides.empty()) {
    return fail("the road has a range on neither side");
  }
  if (road->sides.front().street.find("RD") == nullptr) {
    skip("the road has no name");
    return {};
  }
  count(Kind::kRoads);
  if (ranges_skipped_ == 0 && road->ranges_skipped > 0) {
    first_skipped_range_ = layer_->place();
  }
  ranges_skipped_ += road->ranges_skipped;
  for (civic::RoadSide& side : road->sides) {
    aliases_.add_to(side.street, recipe.nguid());
    for (const civic::RoadSide& part : lay_along(side, shapes.lines)) {
      addresses_->add_road(part);
    }
  }
  return {};
}

Result<> Importer::add(Kind kind, Shapes shapes, const Recipe& recipe) {
  if (const auto box = shapes.box()) {
    imported_.extent = imported_.extent.value_or(*box).with(*box);
  }
  if (kind == Kind::kBoundaries || kind == Kind::kRegions || kind == Kind::kProvisioning) {
    // A lost boundary sends calls astray, so it is never passed over.
    if (shapes.polygons.empty() && !recipe.has_civic_boundary()) {
      return fail("it has no polygon; give it one, or leave it out with --where");
    }
    if (kind != Kind::kProvisioning) {
      return add_boundary(kind, std::move(shapes), recipe);
    }
    count(kind);
    return area_of(shapes).map([&](geo::Area area) { provisioning_.push_back(std::move(area)); });
  }
  if (kind != Kind::kPlaces && !addresses_) {
    addresses_.emplace();
  }
  if (shapes.empty()) {
    skip("it has no position");
    return {};
  }
  if (kind == Kind::kRoads) {
    return shapes.lines.empty() ? fail("a road must be a line") : add_road(shapes, recipe);
  }
  const bool is_outline = shapes.points.empty();
  if (is_outline) {
    auto area = area_of(shapes);
    if (!area || area->empty()) {
      return area ? fail("it is neither a point nor an area") : failure_of(area);
    }
    shapes.points = {position_for(*area)};
  }
  return kind == Kind::kPlaces ? add_places(shapes.points, recipe)
                               : add_addresses(shapes, is_outline, recipe);
}

Result<> Importer::read_layer(Layer& layer, ImportOptions options) {
  layer_ = &layer;
  if (exported::is_export(layer) && options.source.axes == Axes::kChecked) {
    options.source.axes = Axes::kLonLat;
  }
  const auto recipe = layer.start(options.source).and_then([&] {
    return Recipe::bind(options, layer, std::bind_front(reread, options.source, layer.label()));
  });
  if (!recipe) {
    return failure_of(recipe);
  }
  for (std::size_t done = 0; !full() && done < options_.features_per_layer; ++done) {
    if (progress_ && done % 64 == 0) {
      progress_(layer.name(), done, layer.size());
    }
    const auto more = layer.next();
    if (!more || !*more) {
      return more.map([](bool) {});
    }
    if (recipe->is_withheld()) {
      skip("its SUBMIT field says no");
      continue;
    }
    auto shapes = layer.shapes();
    const auto given = shapes.and_then([&](const Shapes&) { return recipe->kind(); });
    if (!given) {
      faults_.push_back(layer.place() + ": " + given.error().message);
      continue;
    }
    const Kind kind = given->value_or(kind_of(*shapes).value_or(layer.usual_kind()));
    if (auto suited = recipe->check_for(kind); !suited) {
      return layer.field_names().empty() ? suited
                                         : fail("{}\nits fields are {}", suited.error().message,
                                                fmt::join(layer.field_names(), ", "));
    }
    if (const auto added = add(kind, std::move(*shapes), *recipe); !added) {
      faults_.push_back(layer.place() + ": " + added.error().message);
    }
  }
  return {};
}

Result<> Importer::finish() {
  Dataset& dataset = imported_.dataset;
  auto records = std::move(mappings_).finish(imported_.notes);
  if (!records) {
    return failure_of(records);
  }
  dataset.features = std::move(*records);
  std::set<std::string> unregistered;
  for (const RecordPtr& record : dataset.features) {
    ++imported_.services[record->service];
  }
  for (const auto& counted : imported_.services) {
    if (!is_registered(counted.first)) {
      unregistered.insert(counted.first.str());
    }
  }
  if (!unregistered.empty()) {
    imported_.notes.push_back(fmt::format("services in no registry, so check their spelling: {}",
                                          fmt::join(unregistered, ", ")));
  }
  if (ranges_skipped_ > 0) {
    imported_.notes.push_back(fmt::format("ranges of -1 skipped: {}, the first in {}",
                                          ranges_skipped_, first_skipped_range_));
  }
  if (outlines_left_out_ > 0) {
    imported_.notes.push_back(fmt::format(
        "address polygons left out, as a point has their address: {}", outlines_left_out_));
  }
  if (addresses_) {
    dataset.addresses = addresses_->finish();
    if (dataset.addresses->point_count() + dataset.addresses->road_count() == 0) {
      dataset.addresses = nullptr;
    }
  }
  if (!provisioning_.empty()) {
    std::vector<const geo::Area*> parts;
    std::ranges::transform(provisioning_, std::back_inserter(parts),
                           [](const geo::Area& area) { return &area; });
    auto whole = geo::unite(parts);
    if (!whole) {
      return fail("{}: the provisioning boundary: {}", dataset.origin, whole.error().message);
    }
    if (!whole->empty()) {
      dataset.provisioning = std::make_shared<const geo::IndexedArea>(std::move(*whole));
    }
  }
  if (dataset.features.empty() && !dataset.addresses && !dataset.provisioning) {
    if (!imported_.skipped.empty()) {
      return fail("{}: {}, and no other feature can be used", imported_.skipped.front().feature,
                  imported_.skipped.front().text);
    }
    return fail(
        "{}: {}; to empty a dataset, use `waymark remove`", dataset.origin,
        options_.source.where.empty() ? "it has no features" : "no feature matches --where");
  }
  return {};
}

Result<Imported> Importer::run() && {
  Dataset& dataset = imported_.dataset;
  dataset.name = options_.dataset;
  dataset.origin = file_name(options_.source.file);
  const auto flags = LayerFlags::read(options_.layer_flags);
  auto source = flags.and_then([&](const LayerFlags&) { return open_source(options_.source); });
  if (!source) {
    return failure_of(source);
  }
  imported_.notes = source->notes;
  auto chosen = choose_layers(source->layers, options_.source, *flags, imported_.notes);
  if (!chosen) {
    return fail("{}: {}", dataset.origin, chosen.error().message);
  }
  auto aliases = StreetAliases::read(source->layers);
  if (!aliases) {
    return failure_of(aliases);
  }
  aliases_ = std::move(*aliases);
  const auto outlines =
      std::stable_partition(chosen->begin(), chosen->end(), std::not_fn(has_address_outlines));
  if (outlines != chosen->begin() && outlines != chosen->end()) {
    points_.emplace();
  }
  for (Layer* layer : *chosen) {
    if (const auto read = read_layer(*layer, flags->apply(options_, layer->name())); !read) {
      faults_.push_back(layer->label() + ": " + read.error().message);
    }
  }
  if (full()) {
    faults_.resize(kMaxFaults);
    faults_.emplace_back("and more");
  }
  if (!faults_.empty()) {
    return fail("{}", fmt::join(faults_, "\n"));
  }
  for (const Layer& layer : source->layers) {
    for (const std::string& note : layer.notes()) {
      imported_.notes.push_back(layer.label() + ": " + note);
    }
  }
  return finish().map([&] { return std::move(imported_); });
}

}  // namespace

std::string_view name_of(Kind kind) {
  return kKindNames.at(static_cast<std::size_t>(kind));
}

Result<Kind> parse_kind(std::string_view name) {
  const auto* found = std::ranges::find(kKindNames, name);
  if (found == kKindNames.end()) {
    return fail("'{}' is none of {}", excerpt(name), fmt::join(kKindNames, ", "));
  }
  return static_cast<Kind>(found - kKindNames.begin());
}

Result<Imported> read_dataset(const ImportOptions& options, const Progress& progress) {
  return Importer(options, progress).run();
}

}  // namespace waymark::gis
