#pragma once

#include <optional>
#include <string>

#include "node/gis/layer.hpp"

/// The NENA GIS data model (NENA-STA-006), versions 1 to 3.
namespace waymark::gis::nena {

/// What a layer of the model holds, told by its fields or, for the provisioning boundary, its
/// name. Nothing for any other layer.
std::optional<Kind> kind_of(const Layer& layer);

/// Whether it has the name of a layer that routing needs, whatever its fields.
bool is_required_name(const Layer& layer);

/// Whether a boundary of that layer and service is a PSAP's.
bool is_psap(const Layer& layer, const ServiceUrn& service);

/// `options`, with the model's fields for whatever is not given and the layer has.
ImportOptions with_defaults(ImportOptions options, const Layer& layer);

/// The pattern for the feature's NGUID; empty where the layer has none.
std::string id_pattern(const Layer& layer);

}  // namespace waymark::gis::nena
