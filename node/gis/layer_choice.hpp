#pragma once

#include <string>
#include <vector>

#include "node/gis/layer.hpp"
#include "node/gis/layer_flags.hpp"

namespace waymark::gis {

/// The layers asked for by `--layer`. Else the only one with features, or all folders, or those
/// that `flags` names, of the NENA model and of an export; `notes` then names the others.
Result<std::vector<Layer*>> choose_layers(std::vector<Layer>& layers, const SourceOptions& options,
                                          const LayerFlags& flags, std::vector<std::string>& notes);

}  // namespace waymark::gis
