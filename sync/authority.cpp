#include "sync/authority.hpp"

#include <algorithm>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::sync {
namespace {

/// Two agencies never draw a border quite alike.
constexpr geo::Metres kSlack = 100;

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
  }
  key_ = digest(all.take());
}

Result<const Authority::Entry*> Authority::entry_for(std::string_view source) const {
  auto found = entries_.find(source);
  for (auto dot = source.find('.'); found == entries_.end() && dot != std::string_view::npos;
       dot = source.find('.', dot + 1)) {
    found = entries_.find(std::string("*").append(source.substr(dot)));
  }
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
  return record.area || record.place ? check_geodetic(entry, record) : Result<>();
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

Result<> Authority::check_geodetic(const Entry& entry, const Record& record) {
  if (!entry.region) {
    return fail("it is geodetic, and the [[authority]] entry for {} has no region", entry.source);
  }
  const auto outside = [&](geo::Position at) {
    return fail("near {:.4f} {:.4f} it lies outside the region of the [[authority]] entry for {}",
                at.lat, at.lon, entry.source);
  };
  if (record.place && !entry.region->distance_from(*record.place, kSlack)) {
    return outside(*record.place);
  }
  if (!record.area || record.area->key() == entry.last_inside) {
    return {};
  }
  if (!entry.with_slack) {
    auto grown = geo::grow(entry.region->polygons(), kSlack);
    if (!grown) {
      return failure_of(grown);
    }
    entry.with_slack = std::move(*grown);
  }
  const auto beyond = geo::subtract(record.area->polygons(), *entry.with_slack);
  if (!beyond) {
    return failure_of(beyond);
  }
  if (!beyond->empty()) {
    return outside(beyond->front().exterior.front());
  }
  entry.last_inside = record.area->key();
  return {};
}

}  // namespace waymark::sync
