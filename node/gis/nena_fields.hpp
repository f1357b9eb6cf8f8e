#pragma once

#include <string>
#include <string_view>

#include "node/gis/layer.hpp"

/// The names that states give to the fields of NENA's model.
namespace waymark::gis::nena {

/// The layer's field for the model's `name`: that name in any letter case, else with other
/// punctuation, else an obvious variant such as `ExpireDate`. Empty where there is none.
std::string find_field(const Layer& layer, std::string_view name);

/// Notes on the layer which variants were read, and which fields look like the model's and were
/// not. Call it once the layer's patterns are bound. Outside the model, only dates are looked for.
void note_fields(Layer& layer, bool is_model);

}  // namespace waymark::gis::nena
