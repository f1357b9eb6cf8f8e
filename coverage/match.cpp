#include "coverage/match.hpp"

#include <algorithm>
#include <array>

#include "coverage/geo/geodesy.hpp"

namespace waymark {

std::vector<const Layer*> lineage_of(const Catalog& catalog, const ServiceUrn& service) {
  std::vector<const Layer*> lineage;
  if (const Layer* own = catalog.layer(service)) {
    lineage.push_back(own);
  }
  for (ServiceUrn urn = service.stand_in(); !urn.is_root(); urn = urn.stand_in()) {
    if (const Layer* layer = catalog.layer(urn)) {
      lineage.push_back(layer);
    }
  }
  return lineage;
}

void drop_stale(Matches& matches, Moment now) {
  const auto is_stale = [now](const Match& match) { return match.entry->is_stale(now); };
  if (std::ranges::none_of(matches, is_stale)) {
    return;
  }
  std::vector<const Layer*> live;
  for (const Match& match : matches) {
    if (!is_stale(match) && std::ranges::count(live, match.layer) == 0) {
      live.push_back(match.layer);
    }
  }
  std::erase_if(matches, [&](const Match& match) {
    return is_stale(match) && std::ranges::count(live, match.layer) > 0;
  });
}

Matches match_position(Lineage lineage, geo::Position position, Moment now) {
  const std::array box{geo::Box::at(position)};
  Matches matches;
  for (const Layer* layer : lineage) {
    const Layer::Near near = layer->near(box, now);
    for (const Entry* entry : near) {
      entry->prefetch_answer();
    }
    for (const Entry* entry : near) {
      if (entry->area->contains(position)) {
        matches.push_back({layer, entry});
      }
    }
    if (!matches.empty()) {
      break;
    }
  }
  drop_stale(matches, now);
  return matches;
}

std::vector<geo::Box> boxes_near(const geo::Footprint& shape, geo::Metres margin) {
  std::vector<geo::Box> boxes;
  for (const geo::Box& box : shape.boxes()) {
    std::ranges::copy(geo::boxes_around(box, margin), std::back_inserter(boxes));
  }
  return boxes;
}

std::optional<NearMatch> match_nearest(Lineage lineage, const geo::Footprint& shape,
                                       geo::Metres limit, Moment now, const ServerName* source) {
  const std::vector<geo::Box> boxes = boxes_near(shape, limit);
  std::vector<NearMatch> found;  // in the order in which they would decide at a point
  for (const Layer* layer : lineage) {
    const Layer::Near near = layer->near(boxes, now);
    for (const bool stale : {false, true}) {
      for (const Entry* entry : near) {
        const Record& record = *entry->record;
        if (entry->is_stale(now) != stale || record.is_not_implemented() ||
            (source != nullptr && record.source != *source)) {
          continue;
        }
        if (const auto metres = shape.distance_to(*record.area, limit)) {
          found.push_back({{layer, entry}, *metres});
          limit = std::min(limit, *metres + kEquallyNear);
        }
      }
    }
  }
  std::erase_if(found, [&](const NearMatch& one) { return one.metres > limit; });
  if (found.empty()) {
    return std::nullopt;
  }
  const Match first = found.front().match;
  std::erase_if(found, [&](const NearMatch& one) {
    return one.match.layer != first.layer ||
           one.match.entry->is_stale(now) != first.entry->is_stale(now);
  });
  return *std::ranges::min_element(found, {}, &NearMatch::metres);
}

}  // namespace waymark
