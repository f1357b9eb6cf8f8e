#include "sync/authority.hpp"

#include <algorithm>
#include <cmath>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/source_pattern.hpp"

namespace waymark::sync {
namespace {

/// The vertex of `beyond` that is farthest from `region`, of a few hundred, and how far that is.
std::pair<geo::Position, geo::Metres> farthest_from(const geo::IndexedArea& region,
                                                    const geo::Area& beyond) {
  constexpr std::size_t kMostTried = 300;
  constexpr geo::Metres kHalfTheWorld = 20'100'000;
  const std::size_t step = 1 + geo::vertex_count(beyond) / kMostTried;
  std::pair<geo::Position, geo::Metres> farthest{beyond.front().exterior.front(), 0};
  std::size_t count = 0;
  for (const geo::Polygon& part : beyond) {
    for (const geo::Position vertex : part.exterior) {
      if (count++ % step == 0 && !region.distance_from(vertex, farthest.second)) {
        farthest = {vertex, region.distance_from(vertex, kHalfTheWorld).value_or(kHalfTheWorld)};
      }
    }
  }
  return farthest;
}

}  // namespace

Authority::Authority(std::span<const AuthorityEntry> entries) {
  for (const AuthorityEntry& entry : entries) {
    entries_.try_emplace(entry.source, Entry{entry});
  }
  FieldWriter all;
  for (const auto& [source, entry] : entries_) {
    all.text(source).text(entry.region ? entry.region->key() : "");
    all.number(entry.allows_unsigned ? 1 : 0).number(entry.civic.size());
    for (const civic::Address& prefix : entry.civic) {
      all.text(prefix.key());
    }
    all.number(entry.services.size());
    for (const ServiceUrn& service : entry.services) {
      all.text(service.str());
    }
    if (entry.slack != kUsualSlack) {
      all.text(fmt::format("slack {}", entry.slack));
    }
  }
  key_ = digest(all.take());
}

Result<const Authority::Entry*> Authority::entry_for(std::string_view source) const {
  const auto found = find_by_source(entries_, source);
  if (found == entries_.end()) {
    return fail("no [[authority]] entry lets {} announce anything", source);
  }
  return &found->second;
}

Result<> Authority::admits(std::string_view source, bool is_signed) const {
  return entry_for(source).and_then([&](const Entry* entry) -> Result<> {
    if (!is_signed && !entry->allows_unsigned) {
      return fail("it is not signed, and the [[authority]] entry for {} asks for that",
                  entry->source);
    }
    return {};
  });
}

Result<> Authority::allows(const Record& record) const {
  const auto found = entry_for(record.source.str());
  if (!found || record.is_deletion()) {
    return found.map([](const Entry*) {});
  }
  const Entry& entry = **found;
  if (!entry.services.empty() &&
      std::none_of(entry.services.begin(), entry.services.end(),
                   [&](const ServiceUrn& service) { return record.service.is_within(service); })) {
    return fail("{} is not among the services of the [[authority]] entry for {}",
                record.service.str(), entry.source);
  }
  if (entry.is_unlimited()) {
    return {};
  }
  for (const civic::Address& boundary : record.civic) {
    if (auto checked = check_civic(entry, boundary); !checked) {
      return checked;
    }
  }
  if (record.place_address) {
    if (auto checked = check_civic(entry, *record.place_address); !checked) {
      return checked;
    }
  }
  const geo::AreaPtr& area = record.gap_terms ? record.gap_terms->provisioned : record.area;
  if ((area || record.place) && !entry.region) {
    return fail("it is geodetic, and the [[authority]] entry for {} has no region", entry.source);
  }
  return (record.place ? check_place(entry, *record.place) : Result<>()).and_then([&] {
    return area ? check_area(entry, *area) : Result<>();
  });
}

Result<Allowance> Authority::allowance_of(const ServerName& source) const {
  const auto found = entry_for(source.str());
  if (!found) {
    return Allowance();
  }
  const Entry& entry = **found;
  return ground_of(entry).map([&](geo::AreaPtr ground) {
    return Allowance{!entry.is_unlimited(), std::move(ground), entry.civic, entry.services};
  });
}

Result<> Authority::check_civic(const Entry& entry, const civic::Address& address) {
  if (std::none_of(entry.civic.begin(), entry.civic.end(),
                   [&](const civic::Address& prefix) { return prefix.covers(address); })) {
    return fail("'{}' is outside the civic prefixes of the [[authority]] entry for {}{}",
                excerpt(address.str()), entry.source,
                entry.civic.empty() ? ", which lists none" : "");
  }
  return {};
}

Result<geo::AreaPtr> Authority::ground_of(const Entry& entry) {
  if (entry.with_slack || !entry.region) {
    return entry.with_slack;
  }
  return geo::grow(entry.region->polygons(), entry.slack).map([&](geo::Area grown) {
    return entry.with_slack = geo::indexed(std::move(grown));
  });
}

Result<> Authority::check_place(const Entry& entry, geo::Position place) {
  if (entry.region->distance_from(place, entry.slack)) {
    return {};
  }
  return fail(
      "near {:.4f} {:.4f} it lies outside the region of the [[authority]] entry for {}, by {:.0f} "
      "m, and slack_metres is {}",
      place.lat, place.lon, entry.source, farthest_from(*entry.region, {{{place}}}).second,
      entry.slack);
}

Result<> Authority::check_area(const Entry& entry, const geo::IndexedArea& area) {
  if (area.key() == entry.last_inside) {
    return {};
  }
  const auto beyond = ground_of(entry).and_then([&](const geo::AreaPtr& ground) {
    return area.lies_within(*ground) ? geo::Area()
                                     : geo::subtract(area.polygons(), ground->polygons());
  });
  if (!beyond) {
    return failure_of(beyond);
  }
  if (!beyond->empty()) {
    const auto [at, metres] = farthest_from(*entry.region, *beyond);
    return fail(
        "near {:.4f} {:.4f} it lies outside the region of the [[authority]] entry for {}, by "
        "{:.0f} m; {:.0f} square metres are beyond slack_metres, which is {}",
        at.lat, at.lon, entry.source, metres, std::ceil(geo::square_metres(*beyond)), entry.slack);
  }
  entry.last_inside = area.key();
  return {};
}

}  // namespace waymark::sync
