#include "coverage/territory.hpp"

#include <array>

#include "coverage/base/text.hpp"
#include "coverage/borders.hpp"
#include "coverage/civic_key.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/layer.hpp"

namespace waymark {

TerritoryPtr Territory::of_ground(Subject subject, geo::AreaPtr within,
                                  std::vector<geo::AreaPtr> without, Layers layers) {
  std::string recipe = within ? within->key() : "-";
  for (const geo::AreaPtr& area : without) {
    recipe += area->key();
  }
  for (const auto& layer : layers) {
    recipe += layer->ground_key();
  }
  auto made = std::make_shared<Territory>();
  made->subject_ = std::move(subject);
  made->within_ = std::move(within);
  made->without_ = std::move(without);
  made->layers_ = std::move(layers);
  made->set_name(digest(recipe));
  return made;
}

TerritoryPtr Territory::of_addresses(Subject subject, civic::Address addresses) {
  auto made = std::make_shared<Territory>();
  made->subject_ = std::move(subject);
  made->set_name(CivicKey{.boundary = addresses}.str());
  made->addresses_ = std::move(addresses);
  return made;
}

TerritoryPtr Territory::less(Subject subject, Layers layers) const {
  layers.insert(layers.end(), layers_.begin(), layers_.end());
  return of_ground(std::move(subject), within_, without_, std::move(layers));
}

void Territory::set_name(std::string_view ground) {
  name_.assign(1, static_cast<char>(subject_.kind));
  for (const std::string_view part : {std::string_view(subject_.service.str()),
                                      std::string_view(subject_.source.str()), ground}) {
    name_.append(1, kSeparator).append(part);
  }
}

std::optional<Territory::Named> Territory::read_name(std::string_view name) {
  std::array<std::string_view, kNameParts> parts;
  for (std::string_view& part : parts) {
    part = name.substr(0, name.find(kSeparator));
    name.remove_prefix(std::min(name.size(), part.size() + 1));
  }
  const auto service = parts[1].empty() ? ServiceUrn() : ServiceUrn::parse(parts[1]);
  const auto source = ServerName::parse(parts[2]);
  if ((parts[0] != "s" && parts[0] != "l") || !service || !source) {
    return std::nullopt;
  }
  Named named{.subject = {static_cast<Kind>(parts[0].front()), *service, *source}};
  if (auto civic = CivicKey::parse(parts[3])) {
    named.addresses = std::move(civic->boundary);
  }
  return named;
}

Result<xml::Boundaries> Territory::cut(const xml::Boundaries& boundary) const {
  if (addresses_) {
    return xml::Boundaries{.civic = civic_intersection(boundary.civic, {&*addresses_, 1})};
  }
  if (!boundary.area) {
    return xml::Boundaries();
  }
  std::vector<geo::AreaPtr> taken = without_;
  for (const auto& layer : layers_) {
    layer->areas_near(boundary.area->boxes(), subject_.source, taken);
  }
  return geo::cut(boundary.area, within_, taken).map([](geo::AreaPtr left) {
    return xml::Boundaries{.area = std::move(left)};
  });
}

}  // namespace waymark
