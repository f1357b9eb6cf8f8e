#include "node/gis/layer_choice.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/gis/export_form.hpp"
#include "node/gis/nena.hpp"

namespace waymark::gis {
namespace {

std::string names_of(const std::vector<Layer*>& layers) {
  std::string names;
  for (const Layer* layer : layers) {
    names += (names.empty() ? "" : ", ") + layer->name();
  }
  return names;
}

bool is_one_table(const std::vector<Layer*>& layers) {
  return layers.size() == 1 || (!layers.empty() && std::ranges::all_of(layers, &Layer::is_folder));
}

/// Fails for a name that no layer has.
Result<std::vector<Layer*>> layers_named(const std::vector<std::string>& names,
                                         const std::vector<Layer*>& all) {
  std::vector<Layer*> found;
  for (const std::string& name : names) {
    const auto named = [&](const Layer* l) { return ascii_lower(l->name()) == ascii_lower(name); };
    if (std::ranges::none_of(all, named)) {
      return fail("there is no layer {}; the layers are {}", excerpt(name), names_of(all));
    }
    if (std::ranges::none_of(found, named)) {
      std::ranges::copy_if(all, std::back_inserter(found), named);
    }
  }
  return found;
}

}  // namespace

Result<std::vector<Layer*>> choose_layers(std::vector<Layer>& layers, const SourceOptions& options,
                                          const LayerFlags& flags,
                                          std::vector<std::string>& notes) {
  std::vector<Layer*> all;
  std::ranges::transform(layers, std::back_inserter(all), [](Layer& layer) { return &layer; });
  if (!options.layers.empty()) {
    return layers_named(options.layers, all);
  }
  std::vector<std::string> flagged;
  std::ranges::transform(flags.entries(), std::back_inserter(flagged), &LayerFlags::Entry::layer);
  if (auto found = layers_named(flagged, all); !found) {
    return found;
  }
  std::erase_if(all, [&](Layer* layer) {
    const auto* entry = flags.find(layer->name());
    return (entry != nullptr && entry->skip) || nena::is_alias_table(*layer) || layer->is_empty();
  });
  const bool any_flags =
      std::ranges::any_of(flags.entries(), std::not_fn(&LayerFlags::Entry::skip));
  const auto is_known = [&](const Layer* layer) {
    return flags.find(layer->name()) != nullptr || nena::kind_of(*layer) ||
           exported::is_export(*layer);
  };
  if (all.empty() || (!any_flags && is_one_table(all))) {
    return all;
  }
  std::vector<Layer*> main;
  std::ranges::remove_copy_if(all, std::back_inserter(main), &Layer::is_enclosure);
  const bool main_alone = !any_flags && is_one_table(main) && std::ranges::none_of(main, is_known);
  if (!any_flags && !main_alone && std::ranges::none_of(all, is_known)) {
    return fail("it has several layers; choose with --layer or --layer-flags from {}",
                names_of(all));
  }
  std::vector<Layer*> chosen;
  std::vector<Layer*> others;
  for (Layer* layer : all) {
    const bool is_read =
        main_alone ? !layer->is_enclosure() : is_known(layer) || nena::is_required_name(*layer);
    (is_read ? chosen : others).push_back(layer);
  }
  if (!others.empty()) {
    notes.push_back("layers not read: " + names_of(others));
  }
  return chosen;
}

}  // namespace waymark::gis
