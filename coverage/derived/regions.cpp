#include "coverage/derived/regions.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "coverage/civic/alike_index.hpp"
#include "coverage/civic/boundary_index.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/geo/rings.hpp"
#include "coverage/record_id.hpp"

namespace waymark::derived {
namespace {

/// With more places than this outside its coverage, a tree announces their hull.
constexpr std::size_t kMaxPatches = 1000;

/// What the records of one service contribute.
struct Coverage {
  OutlinePtr area;
  std::vector<civic::Address> civic;
  std::vector<geo::Position> places;
  bool has_place_without_area = false;
};

Result<Coverage> coverage_of(const Layer& layer, Timestamp now, Unions& unions) {
  const bool top_level = layer.service().parent().is_root();
  const bool searches_places = !layer.service().is_call_routing();
  Coverage coverage;
  std::vector<OutlinePtr> areas;
  for (const RecordPtr& record : layer.records()) {
    if (!record->period.holds(now) || (record->is_not_implemented() && !top_level)) {
      continue;
    }
    if (record->area) {
      areas.push_back(outline_of(record->area));
    }
    coverage.civic.insert(coverage.civic.end(), record->civic.begin(), record->civic.end());
    if (record->place && searches_places) {
      coverage.places.push_back(*record->place);
      coverage.has_place_without_area |= !record->area;
    }
  }
  return unions.unite(std::move(areas)).map([&](OutlinePtr united) {
    coverage.area = std::move(united);
    return std::move(coverage);
  });
}

/// `area`, and enough more to hold every place: a guide takes the distance to a region as the least
/// distance to its places. A few strays get a patch each, since their hull could take in a
/// neighbour's land.
Result<OutlinePtr> holding(const OutlinePtr& area, std::vector<geo::Position> places,
                           Unions& unions) {
  if (area) {
    std::erase_if(places, [&](geo::Position place) { return area->indexed()->contains(place); });
  }
  std::vector<OutlinePtr> parts;
  if (places.empty() || (area && places.size() <= kMaxPatches)) {
    for (const geo::Position place : places) {
      parts.push_back(std::make_shared<Outline>(geo::patch_over(geo::Box::at(place))));
    }
  } else {
    auto hull = geo::hull(places, kHullMargin);
    if (!hull) {
      return failure_of(hull);
    }
    parts.push_back(std::make_shared<Outline>(std::move(*hull)));
  }
  return unions.unite(std::move(parts)).and_then([&](OutlinePtr more) {
    return unions.unite({area, std::move(more)});
  });
}

Result<> add_places(std::map<ServiceUrn, Coverage>& services, Unions& unions) {
  std::vector<OutlinePtr> all;
  for (const auto& [service, coverage] : services) {
    all.push_back(coverage.area);
  }
  for (auto& [service, coverage] : services) {
    auto area = coverage.has_place_without_area ? unions.unite(all) : coverage.area;
    if (area) {
      area = holding(*area, std::move(coverage.places), unions);
    }
    if (!area) {
      return failure_of(area);
    }
    coverage.area = std::move(*area);
  }
  return {};
}

/// A guide lists what is announced, so a service must reach an address of the town. For a top-level
/// one, coming near is enough: it is how calls find this tree at all.
void add_towns(std::map<ServiceUrn, Coverage>& services, civic::AddressBooks books) {
  for (const civic::AddressBookPtr& book : books) {
    for (const civic::AddressBook::Town& town : book->towns()) {
      const geo::IndexedArea box(geo::patch_over(town.box));
      std::vector<civic::Address> hints = book->other_names_of(town);
      for (civic::Address& hint : hints) {
        hint.set(civic::kHintElement, "1");
      }
      for (auto& [service, coverage] : services) {
        if (coverage.area && coverage.area->indexed()->overlaps(box) &&
            (service.parent().is_root() ||
             book->any_in(town, [&area = *coverage.area->indexed()](geo::Position position) {
               return area.contains(position);
             }))) {
          coverage.civic.push_back(town.address);
          coverage.civic.insert(coverage.civic.end(), hints.begin(), hints.end());
        }
      }
    }
  }
}

/// Without those that another covers, in an order and spelling that do not depend on the input's.
/// A hint is left out only where another boundary says all that it says.
std::vector<civic::Address> fewest(std::span<const civic::Address> boundaries) {
  std::map<std::tuple<std::size_t, std::string, std::string>, const civic::Address*> widest_first;
  for (const civic::Address& boundary : boundaries) {
    // One without elements would claim every address in the world.
    if (boundary.size() > 0) {
      widest_first.try_emplace({boundary.size(), boundary.key(), boundary.str()}, &boundary);
    }
  }
  std::vector<civic::Address> kept;
  std::set<std::string> said;
  civic::BoundaryIndex index;
  std::vector<std::uint32_t> covering;
  for (const auto& [order, boundary] : widest_first) {
    if (civic::is_hint(*boundary)) {
      civic::Address plain = *boundary;
      plain.set(civic::kHintElement, "");
      if (said.insert(plain.key()).second) {
        kept.push_back(*boundary);
      }
      continue;
    }
    covering.clear();
    index.covering(*boundary, covering);
    if (covering.empty()) {
      index.add(*boundary, static_cast<std::uint32_t>(kept.size()));
      kept.push_back(*boundary);
      said.insert(boundary->key());
    }
  }
  return kept;
}

Record region(const ServerName& self, const ServiceUrn& service, std::string_view profile) {
  return {.source = self,
          .source_id = region_id(profile, service),
          .service = service,
          .display_names = {{.text = self.str()}}};
}

}  // namespace

Result<std::vector<Record>> regions_of(const Catalog& catalog, Timestamp now, Unions& unions) {
  std::map<ServiceUrn, Coverage> services;
  for (const auto& [service, layer] : catalog.layers()) {
    auto coverage = coverage_of(*layer, now, unions);
    if (!coverage) {
      return failure_of(coverage);
    }
    services.emplace(service, std::move(*coverage));
  }
  if (const auto added = add_places(services, unions); !added) {
    return failure_of(added);
  }
  add_towns(services, catalog.address_books());

  std::vector<Record> regions;
  for (const auto& [service, coverage] : services) {
    if (coverage.area) {
      regions.push_back(region(catalog.self(), service, "geodetic"));
      regions.back().area = coverage.area->indexed();
    }
    if (std::vector<civic::Address> civic = fewest(coverage.civic); !civic.empty()) {
      regions.push_back(region(catalog.self(), service, "civic"));
      regions.back().civic = std::move(civic);
    }
  }
  std::ranges::sort(regions, {}, &Record::source_id);
  return regions;
}

}  // namespace waymark::derived
