#include "coverage/match.hpp"

#include <algorithm>
#include <array>

#include "coverage/base/prefetch.hpp"
#include "coverage/geo/geodesy.hpp"

namespace waymark {

std::vector<const Layer*> lineage_of(const Catalog& catalog, const ServiceUrn& service) {
  std::vector<const Layer*> lineage;
  if (const Layer* own = catalog.layer(service)) {
    lineage.push_back(own);
  }
  for (ServiceUrn urn = service.parent(); !urn.is_root(); urn = urn.parent()) {
    if (const Layer* layer = catalog.layer(urn)) {
      lineage.push_back(layer);
    }
  }
  return lineage;
}

void drop_stale(Matches& matches, Timestamp now) {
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

Matches match_position(Lineage lineage, geo::Position position, Timestamp now) {
  const std::array box{geo::Box::at(position)};
  Matches matches;
  for (const Layer* layer : lineage) {
    const Layer::Near near = layer->near(box, now);
    for (const Entry* entry : near) {
      prefetch(entry->area, sizeof(geo::IndexedArea));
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

std::optional<Match> match_nearest(Lineage lineage, const geo::Footprint& shape, geo::Metres limit,
                                   Timestamp now) {
  // A circle around each box is wider than need be, but holds across 180° and the poles.
  std::vector<geo::Box> boxes;
  for (const geo::Box& box : shape.boxes()) {
    const geo::Position middle{(box.south + box.north) / 2, (box.west + box.east) / 2};
    constexpr geo::Metres kLongestDegree = 111'700;
    const geo::Metres reach = kLongestDegree * (box.north - middle.lat + box.east - middle.lon);
    std::ranges::copy(geo::boxes_around(middle, reach + limit), std::back_inserter(boxes));
  }
  for (const Layer* layer : lineage) {
    std::optional<Match> nearest;
    std::pair<bool, geo::Metres> best;
    for (const Entry* entry : layer->near(boxes, now)) {
      const auto metres = entry->record->is_not_implemented()
                              ? std::nullopt
                              : shape.distance_to(*entry->record->area, limit);
      if (metres && (!nearest || std::pair(entry->is_stale(now), *metres) < best)) {
        nearest = Match{layer, entry};
        best = {entry->is_stale(now), *metres};
      }
    }
    if (nearest) {
      return nearest;
    }
  }
  return std::nullopt;
}

}  // namespace waymark
