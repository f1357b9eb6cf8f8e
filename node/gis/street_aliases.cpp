#include "node/gis/street_aliases.hpp"

#include "coverage/base/text.hpp"
#include "coverage/civic/elements.hpp"
#include "node/gis/nena.hpp"
#include "node/gis/nena_fields.hpp"
#include "node/gis/pattern.hpp"

namespace waymark::gis {

Result<StreetAliases> StreetAliases::read(std::span<Layer> layers) {
  StreetAliases aliases;
  for (Layer& layer : layers) {
    if (const auto done = nena::is_alias_table(layer) ? aliases.read_table(layer) : Result<>();
        !done) {
      return fail("{}: {}", layer.label(), done.error().message);
    }
  }
  return aliases;
}

Result<> StreetAliases::read_table(Layer& table) {
  // It has no geometry, so any coordinate system will do.
  if (auto started = table.start({.crs = "OGC:CRS84"}); !started) {
    return started;
  }
  const auto road = table.field(nena::find_field(table, "RCL_NGUID"));
  const auto pattern = Pattern::parse(nena::alias_pattern(table), table);
  if (!road || !pattern) {
    return road ? failure_of(pattern) : failure_of(road);
  }
  while (true) {
    const auto more = table.next();
    if (!more || !*more) {
      return more.map([](bool) {});
    }
    const auto nguid = table.value(*road);
    const auto name = pattern->fill(table);
    if (!nguid || !name) {
      return nguid ? failure_of(name) : failure_of(nguid);
    }
    if (!nguid->empty() && !trim(*name).empty()) {
      std::string& names = by_road_[*nguid];
      names.append(names.empty() ? 0 : 1, civic::kAliasSeparator).append(collapse_space(*name));
    }
  }
}

void StreetAliases::add_to(civic::Address& street, const std::string& nguid) const {
  if (const auto found = by_road_.find(nguid); found != by_road_.end()) {
    street.set(name_of(civic::Element::kAlias), found->second);
  }
}

}  // namespace waymark::gis
