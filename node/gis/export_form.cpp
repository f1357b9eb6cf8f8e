#include "node/gis/export_form.hpp"

namespace waymark::gis::exported {

std::string uri_field(std::size_t index) {
  return "ServiceURI" + (index == 0 ? "" : std::to_string(index + 1));
}

bool is_export(const Layer& layer) {
  return layer.has_field(kKindField);
}

ImportOptions with_defaults(ImportOptions options, const Layer& layer) {
  if (options.uris.empty()) {
    for (std::size_t i = 0; layer.has_field(uri_field(i)); ++i) {
      options.uris.push_back("{" + uri_field(i) + "}");
    }
  }
  if (options.server.empty() && layer.has_field(kServerField)) {
    options.server = fmt::format("{{{}}}", kServerField);
  }
  if (options.civic.empty()) {
    for (const std::string& field : layer.field_names()) {
      if (civic::is_standard_name(field)) {
        options.civic += fmt::format("{0}={{{0}}},", field);
      }
    }
  }
  for (const auto& [side, letter] : {std::pair{&options.left, 'L'}, {&options.right, 'R'}}) {
    if (side->numbers.empty() && layer.has_field(fmt::format("FromAddr_{}", letter))) {
      side->numbers = fmt::format("{{FromAddr_{0}}},{{ToAddr_{0}}},{{Parity_{0}}}", letter);
    }
  }
  return options;
}

}  // namespace waymark::gis::exported
