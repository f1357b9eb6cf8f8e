#include "coverage/derived/ground_change.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_set>

#include "coverage/derived/destination.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::derived {
namespace {

void add_entries_only_in(const ServiceUrn& service, CatalogAt one, CatalogAt other,
                         std::vector<const Entry*>& found) {
  for (const Layer* layer : lineage_of(one.catalog, service)) {
    const Layer* counterpart = other.catalog.layer(layer->service());
    std::unordered_set<const Record*> shared;
    if (counterpart != nullptr && counterpart != layer) {
      for (const RecordPtr& record : counterpart->records()) {
        shared.insert(record.get());
      }
    }
    for (const Entry& entry : layer->entries()) {
      const bool is_in_both = counterpart == layer || shared.contains(entry.record.get());
      if (entry.serves(one.now) && !(is_in_both && entry.serves(other.now))) {
        found.push_back(&entry);
      }
    }
  }
}

/// Where `entry`, of the last of `layers`, decides; null if nowhere.
Result<geo::AreaPtr> ground_decided_by(const Entry& entry, Lineage layers, Timestamp now) {
  const Layer* own = layers.back();
  const bool is_cut = entry.remainder && own->service().is_call_routing() && own->is_current(now);
  const geo::AreaPtr& area = is_cut ? entry.remainder : entry.record->area;
  std::map<std::string_view, geo::AreaPtr> by_key;
  for (const Layer* layer : layers.first(layers.size() - (is_cut ? 1 : 0))) {
    for (const Entry* rival : layer->near(area->boxes(), now)) {
      if (layer != own ||
          std::pair(rival->is_stale(now), rival) < std::pair(entry.is_stale(now), &entry)) {
        by_key.emplace(rival->area->key(), rival->record->area);
      }
    }
  }
  if (by_key.contains(entry.area->key())) {
    return nullptr;
  }
  std::vector<geo::AreaPtr> rivals;
  for (const auto& [key, rival] : by_key) {
    rivals.push_back(rival);
  }
  return geo::cut(area, nullptr, rivals);
}

/// The ground on which one record decides. Those of one moment do not overlap.
struct Domain {
  RecordPtr record;
  std::string destination;
  geo::AreaPtr area;
};
using Domains = std::vector<Domain>;

/// In their order, the entries of `layer` that are among `changed` or share ground with one.
std::set<const Entry*> entries_touched(const Layer& layer, std::span<const Entry* const> changed,
                                       Timestamp now) {
  const std::unordered_set<const Entry*> known(changed.begin(), changed.end());
  std::set<const Entry*> touched;
  for (const Entry* cause : changed) {
    for (const Entry* entry : layer.near(cause->area->boxes(), now)) {
      if (!touched.contains(entry) &&
          (known.contains(entry) || entry->area->overlaps(*cause->area))) {
        touched.insert(entry);
      }
    }
  }
  return touched;
}

Result<Domains> domains_touched(const ServiceUrn& service, CatalogAt moment,
                                std::span<const Entry* const> changed) {
  const std::vector<const Layer*> lineage = lineage_of(moment.catalog, service);
  Domains domains;
  for (std::size_t depth = 0; depth < lineage.size(); ++depth) {
    for (const Entry* entry : entries_touched(*lineage[depth], changed, moment.now)) {
      auto area = ground_decided_by(*entry, Lineage(lineage).first(depth + 1), moment.now);
      if (!area) {
        return failure_of(area);
      }
      if (std::string destination = destination_of(entry->record.get());
          *area && !destination.empty()) {
        domains.push_back({entry->record, std::move(destination), std::move(*area)});
      }
    }
  }
  return domains;
}

void drop_common(Domains& before, Domains& after) {
  std::map<std::string, int> counts;
  const auto count_of = [&](const Domain& domain) -> int& {
    return counts[domain.area->key() + domain.destination];
  };
  for (const Domains* domains : {&before, &after}) {
    for (const Domain& domain : *domains) {
      ++count_of(domain);
    }
  }
  for (Domains* domains : {&before, &after}) {
    std::erase_if(*domains, [&](const Domain& domain) { return count_of(domain) > 1; });
  }
}

/// The domains of the other moment, to lay one of this moment's on. They must outlive it.
class DomainMap {
 public:
  explicit DomainMap(const Domains& domains) : domains_(domains) {
    std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
    for (std::uint32_t number = 0; number < domains.size(); ++number) {
      for (const geo::Box& box : domains[number].area->boxes()) {
        boxes.emplace_back(box, number);
      }
    }
    index_ = geo::BoxIndex(boxes);
  }

  std::vector<const Domain*> overlapping(const geo::IndexedArea& area) const {
    std::vector<std::uint32_t> numbers;
    for (const geo::Box& box : area.boxes()) {
      index_.search(box, numbers);
    }
    std::vector<const Domain*> found;
    for (const std::uint32_t number : std::set(numbers.begin(), numbers.end())) {
      if (domains_[number].area->overlaps(area)) {
        found.push_back(&domains_[number]);
      }
    }
    return found;
  }

  /// `area` without the domains of `destination`, or without all if that is null.
  Result<geo::AreaPtr> outside(const geo::AreaPtr& area, const std::string* destination) const {
    if (!area) {
      return nullptr;
    }
    std::vector<geo::AreaPtr> taken;
    for (const Domain* domain : overlapping(*area)) {
      if (destination == nullptr || domain->destination == *destination) {
        taken.push_back(domain->area);
      }
    }
    return geo::cut(area, nullptr, taken);
  }

 private:
  const Domains& domains_;
  geo::BoxIndex index_;
};

Result<std::vector<GroundChange>> lay_over(const Domains& before, const Domains& after) {
  std::vector<GroundChange> changes;
  Result<> outcome;
  const auto add = [&](const RecordPtr& from, const RecordPtr& to,
                       const Result<geo::AreaPtr>& area) {
    if (!area) {
      outcome = failure_of(area);
    } else if (*area) {
      changes.push_back({from, to, *area});
    }
  };
  // Most of a domain keeps its destination. With that taken off, the other overlays are small.
  const DomainMap old_map(before);
  const DomainMap new_map(after);
  for (const Domain& domain : before) {
    const auto rest = new_map.outside(domain.area, &domain.destination);
    if (!rest || !*rest) {
      add(nullptr, nullptr, rest);
      continue;
    }
    for (const Domain* heir : new_map.overlapping(**rest)) {
      if (heir->destination != domain.destination) {
        add(domain.record, heir->record, geo::cut(*rest, heir->area));
      }
    }
    add(domain.record, nullptr, new_map.outside(*rest, nullptr));
  }
  for (const Domain& domain : after) {
    add(nullptr, domain.record,
        old_map.outside(domain.area, &domain.destination).and_then([&](const geo::AreaPtr& rest) {
          return old_map.outside(rest, nullptr);
        }));
  }
  return outcome.map([&] { return std::move(changes); });
}

}  // namespace

std::vector<const Entry*> changed_entries(const ServiceUrn& service, CatalogAt before,
                                          CatalogAt after) {
  std::vector<const Entry*> changed;
  add_entries_only_in(service, before, after, changed);
  add_entries_only_in(service, after, before, changed);
  return changed;
}

Result<std::vector<GroundChange>> ground_changes(const ServiceUrn& service, CatalogAt before,
                                                 CatalogAt after) {
  std::vector<const Entry*> changed = changed_entries(service, before, after);
  std::erase_if(changed, [](const Entry* entry) { return entry->area == nullptr; });
  auto old_domains = domains_touched(service, before, changed);
  auto new_domains = domains_touched(service, after, changed);
  if (!old_domains || !new_domains) {
    return failure_of(old_domains ? new_domains : old_domains);
  }
  drop_common(*old_domains, *new_domains);
  return lay_over(*old_domains, *new_domains);
}

Result<geo::SquareMetres> ground_of(const Layer& layer, Timestamp now) {
  const Layer* const alone = &layer;
  geo::SquareMetres total = 0;
  for (const Entry& entry : layer.entries()) {
    if (entry.area != nullptr && entry.serves(now) && !entry.record->is_not_implemented()) {
      const auto area = ground_decided_by(entry, {&alone, 1}, now);
      if (!area) {
        return failure_of(area);
      }
      total += *area ? (*area)->square_metres() : 0;
    }
  }
  return total;
}

}  // namespace waymark::derived
