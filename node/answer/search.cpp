#include "node/answer/search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <set>

#include "coverage/geo/geodesy.hpp"
#include "node/answer/mapping_reply.hpp"
#include "node/answer/territories.hpp"

namespace waymark::lost {
namespace {

using Neighbours = std::vector<geo::PositionIndex::Neighbour>;

std::size_t limit_of(const Query& query) {
  return query.limit.value_or(kDefaultLimit);
}

/// RFC 6451 §5.1: places inside the shape, whatever area they serve.
bool is_within_distance(const Query& query) {
  return query.region == false;
}

/// RFC 6451 Figure 5: `limit` alone also admits places that have no service area.
bool is_nearest(const Query& query) {
  return query.limit && !query.region;
}

std::uint32_t number_of(const Match& match) {
  return match.entry - match.layer->entries().data();
}

Neighbours places_inside(const Layer& layer, const geo::Footprint& shape, std::size_t limit,
                         Timestamp now) {
  const auto is_inside = [&](std::uint32_t number) {
    const Entry& entry = layer.entries()[number];
    return entry.serves(now) && shape.contains(*entry.record->place);
  };
  std::vector<std::uint32_t> numbers;
  for (const geo::Box& box : shape.boxes()) {
    layer.places().search(box, numbers);
  }
  if (numbers.size() / 4 > limit) {
    return layer.places().nearest(shape.centre(), limit, is_inside);
  }
  Neighbours found;
  for (const std::uint32_t number : numbers) {
    if (is_inside(number)) {
      found.push_back(
          {number, geo::distance(shape.centre(), *layer.entries()[number].record->place)});
    }
  }
  return found;
}

/// Nothing in the box is nearer than this.
geo::Metres at_least(geo::Position from, const geo::Box& box) {
  constexpr geo::Metres kLeastRadius = 6'335'000;  // of the ellipsoid's curvature
  constexpr double kRadians = std::numbers::pi / 180;
  const geo::Degrees north = std::max({box.south - from.lat, from.lat - box.north, 0.0});
  const geo::Degrees off_middle = std::remainder(from.lon - (box.west + box.east) / 2, 360);
  const geo::Degrees east = std::clamp(std::abs(off_middle) - (box.east - box.west) / 2, 0.0, 90.0);
  const double to_meridian = std::asin(std::cos(from.lat * kRadians) * std::sin(east * kRadians));
  return kLeastRadius * std::max(north * kRadians, to_meridian);
}

/// Exact for an area close by, where it decides which trees need not be asked.
geo::Metres at_least(geo::Position from, const geo::IndexedArea& area) {
  constexpr geo::Metres kClose = 50'000;
  geo::Metres least = std::numeric_limits<geo::Metres>::infinity();
  for (const geo::Box& box : area.boxes()) {
    least = std::min(least, at_least(from, box));
  }
  return least < kClose ? area.distance_from(from, kClose).value_or(kClose) : least;
}

/// Adds the regions that do not match but may hold one of the nearest places, nearest first.
void add_regions_around(const Layer& layer, geo::Position from, Matches& matches) {
  std::vector<std::pair<geo::Metres, const Entry*>> around;
  for (const Entry* region : layer.regions()) {
    if (region->record->area && std::ranges::count(matches, region, &Match::entry) == 0) {
      around.emplace_back(at_least(from, *region->record->area), region);
    }
  }
  std::ranges::sort(around);
  for (const auto& [metres, region] : around) {
    matches.push_back({&layer, region});
  }
}

Matches search_layer(const Inquiry& inquiry, const Layer* const& layer) {
  const Query& query = inquiry.query;
  const Timestamp now = inquiry.context.now;
  const geo::Footprint* shape = inquiry.footprint();
  Matches by_area = inquiry.match({&layer, 1});
  if (shape == nullptr) {
    return by_area;
  }
  Neighbours places;
  if (is_within_distance(query)) {
    places = places_inside(*layer, *shape, limit_of(query), now);
    std::erase_if(by_area, [](const Match& match) { return match.record().is_mapping(); });
  } else if (!by_area.empty() && by_area.front().record().is_not_implemented()) {
    return by_area;
  } else if (is_nearest(query)) {
    places = layer->places_without_area().nearest(
        shape->centre(), *query.limit,
        [&](std::uint32_t number) { return layer->entries()[number].serves(now); });
  }
  std::erase_if(by_area, [&](const Match& match) {
    const Record& record = match.record();
    const bool is_place = record.is_mapping() && record.place && !record.is_not_implemented();
    if (is_place) {
      places.push_back({number_of(match), geo::distance(shape->centre(), *record.place)});
    }
    return is_place;
  });
  std::ranges::sort(places, {},
                    [](const auto& place) { return std::pair(place.metres, place.number); });
  Matches matches;
  matches.reserve(places.size() + by_area.size());
  for (const auto& place : places) {
    matches.push_back({layer, &layer->entries()[place.number]});
    matches.back().entry->prefetch_answer();
  }
  matches.insert(matches.end(), by_area.begin(), by_area.end());
  if (is_nearest(query)) {
    add_regions_around(*layer, shape->centre(), matches);
  }
  return matches;
}

/// The trees to ask besides ourselves.
std::vector<Referral::Target> contributors(const Inquiry& inquiry, const Matches& matches) {
  const Query& query = inquiry.query;
  const geo::Footprint* shape = inquiry.footprint();
  std::vector<Referral::Target> targets;
  std::set<ServerName> asked;
  for (const Match& match : matches) {
    const Record& record = match.record();
    if (record.is_region() && asked.insert(record.source).second) {
      // A place that serves the location may lie anywhere, so only other regions have a distance.
      const bool only_near = is_nearest(query) && shape != nullptr && record.area &&
                             shape->extent_in(*record.area) == geo::Extent::kNone;
      targets.push_back(target_of_region(inquiry, match));
      targets.back().at_least = only_near ? at_least(shape->centre(), *record.area) : 0;
    }
  }
  // The nearest places may be across our border, and only a parent knows who is there.
  if (query.footprint && (is_nearest(query) || is_within_distance(query))) {
    std::ranges::move(parent_targets(inquiry), std::back_inserter(targets));
  }
  std::ranges::stable_sort(targets, {}, &Referral::Target::at_least);
  return targets;
}

}  // namespace

Matches search(const Inquiry& inquiry) {
  Matches weak;
  for (const Layer* const& layer : inquiry.lineage) {
    Matches matches = search_layer(inquiry, layer);
    if (!matches.empty() && !matches.front().is_weak) {
      return matches;
    }
    weak = weak.empty() ? std::move(matches) : weak;
  }
  return weak;
}

bool is_announced(const Inquiry& inquiry) {
  std::optional<geo::Position> position;
  if (const geo::Footprint* shape = inquiry.footprint()) {
    position = shape->centre();
  } else if (const auto neighbours = inquiry.located_address()->vicinity().sample(1);
             !neighbours.empty()) {
    position = neighbours.front();
  } else {
    return false;
  }
  const auto holds = [&](const Layer* layer) {
    return !match_position({&layer, 1}, *position, inquiry.context.now).empty();
  };
  bool has_areas = false;
  bool is_covered = false;
  for (const auto& [service, layer] : inquiry.context.catalog.layers()) {
    has_areas = has_areas || layer->entries().back().record->area;
    is_covered = is_covered || holds(layer.get());
  }
  // Places without an area are announced under the other coverage, or else by their hull.
  return std::ranges::any_of(inquiry.lineage, [&](const Layer* layer) {
    if (!layer->hull()) {
      return holds(layer);
    }
    return has_areas ? is_covered : layer->hull()->contains(*position);
  });
}

Answer answer_search(const Inquiry& inquiry, const Matches& matches, std::string& out) {
  const Query& query = inquiry.query;
  Matches own;
  own.reserve(matches.size());
  std::ranges::copy_if(matches, std::back_inserter(own), [](const Match& match) {
    return match.record().is_mapping() && !match.record().is_not_implemented();
  });
  const bool by_distance = is_nearest(query) || is_within_distance(query);
  const bool is_whole = !by_distance && own.size() <= limit_of(query);
  const Standing standing = is_whole ? Standing::kWithinBoundary : Standing::kHereOnly;
  own.resize(std::min(own.size(), limit_of(query)));
  inquiry.explain("Every match counts: places nearest first, then areas by rank.", matches, own);

  if (query.recursive) {
    Referral referral{.plan = Referral::Plan::kMerge, .targets = contributors(inquiry, matches)};
    if (!referral.targets.empty()) {
      inquiry.explain("Other servers may have more, so their answers are merged.");
      if (!own.empty()) {
        const bool leads = matches.front().record().is_mapping();
        referral.targets.insert(
            leads ? referral.targets.begin() : referral.targets.end(),
            {.server = inquiry.self(), .reply = mappings_reply(inquiry, own, standing)});
      }
      referral.otherwise = {Condition::kNotFound, "no server has a match for this location"};
      return {.referral = std::move(referral)};
    }
  }
  if (const Record& best = matches.front().record(); best.is_region()) {
    return {write_redirect(out, inquiry.self(), best.source)};
  }
  return {write_mappings(out, inquiry, own, standing)};
}

}  // namespace waymark::lost
