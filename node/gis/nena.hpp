#pragma once

#include <optional>
#include <string>

#include "node/gis/layer.hpp"

/// The NENA GIS data model (NENA-STA-006), versions 1 to 3.
namespace waymark::gis::nena {

/// What a layer of the model holds, told by its fields or, for the provisioning boundary, its
/// name. Nothing for any other layer.
std::optional<Kind> kind_of(const Layer& layer);

/// Whether it is the table of roads' other names, and the pattern for one such name.
bool is_alias_table(const Layer& layer);
std::string alias_pattern(const Layer& layer);

/// Whether it has the name of a layer that routing needs, whatever its fields.
bool is_required_name(const Layer& layer);

/// The wider service that a boundary of that layer and service also answers: `urn:service:sos` for
/// a PSAP's, and in a police, fire or EMS layer that responder's own.
std::optional<ServiceUrn> wider_service(const Layer& layer, const ServiceUrn& service);

/// Whether the layer is read by the model. Only then do variants of its fields count.
bool applies_to(const Layer& layer, const ImportOptions& given);

/// `options`, with the model's fields for whatever is not given and the layer has.
ImportOptions with_defaults(ImportOptions options, const Layer& layer);

/// The pattern for the feature's NGUID; empty where the layer has none.
std::string id_pattern(const Layer& layer);

}  // namespace waymark::gis::nena
