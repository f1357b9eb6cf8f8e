#include "coverage/derived/list_boundaries.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <iterator>

#include "coverage/base/text.hpp"
#include "coverage/derived/partition.hpp"

namespace waymark::derived {
namespace {

bool can_offer(const Record& record) {
  return record.area && !record.is_not_implemented();
}

/// Leaves out URIs, names and expiry, so that neither a renewal nor a new URI outdates anything.
std::map<ServiceUrn, std::string> bases_of(const Catalog& catalog) {
  std::map<ServiceUrn, std::string> bases;
  std::string facts;
  for (const auto& [service, layer] : catalog.layers()) {
    facts.clear();
    for (const RecordPtr& record : layer->records()) {
      if (can_offer(*record)) {
        const auto period = std::bit_cast<std::array<char, sizeof(Period)>>(record->period);
        facts += record->area->key();
        facts.append(period.data(), period.size());
        facts += catalog.hides_children(*record) ? record->source.str() : std::string();
        facts += ' ';
      }
    }
    if (!facts.empty()) {
      bases.emplace(service, digest(facts));
    }
  }
  return bases;
}

/// A feature that will start or end service.
struct Change {
  geo::AreaPtr area;
  Timestamp at;
};

/// What the records of one service, and those below it, come to.
struct Branch {
  std::vector<OutlinePtr> own;
  std::vector<OutlinePtr> hidden;
  std::vector<OutlinePtr> children;
  std::vector<Change> changes;

  void add(const Record& record, const Catalog& catalog, Timestamp now) {
    if (const Timestamp at = record.period.next_change(now); at != kNever) {
      changes.push_back({record.area, at});
    }
    if (record.period.holds(now)) {
      own.push_back(outline_of(record.area));
      if (catalog.hides_children(record)) {
        hidden.push_back(own.back());
      }
    }
  }
};

Result<Partition::Offers> offers_of(const ServiceUrn& service, Branch& branch, Unions& unions) {
  Partition::Offers offers{.children = std::move(branch.children)};
  make_distinct(offers.children);
  if (service.is_root()) {
    return offers;
  }
  auto covered = unions.unite(std::move(branch.own)).and_then([&](OutlinePtr own) {
    std::vector<OutlinePtr> all = offers.children;
    all.push_back(std::move(own));
    return unions.unite(std::move(all));
  });
  auto hidden = unions.unite(std::move(branch.hidden));
  if (!covered || !hidden) {
    return failure_of(covered ? hidden : covered);
  }
  offers.covered = std::move(*covered);
  offers.hidden = std::move(*hidden);
  return offers;
}

/// The trees that hide their children where another record may add to the list, now or as planned.
Result<std::set<ServerName>> crowded_trees(const Layer& layer, const Catalog& catalog,
                                           std::span<const OutlinePtr> children,
                                           std::span<const Change> changes, Timestamp now,
                                           const Cancelled& cancelled) {
  std::set<ServerName> crowded;
  for (const Entry* entry : layer.regions()) {
    const Record& region = *entry->record;
    if (cancelled) {
      return cancellation();
    }
    if (!region.area || !catalog.hides_children(region)) {
      continue;
    }
    const geo::IndexedArea& area = *region.area;
    const auto is_rival = [&](const Entry* other) {
      const Record& record = *other->record;
      return record.source != region.source && catalog.hides_children(record) &&
             area.overlaps(*record.area);
    };
    if (std::ranges::any_of(
            children, [&](const OutlinePtr& child) { return area.overlaps(*child->indexed()); }) ||
        std::ranges::any_of(changes,
                            [&](const Change& change) { return area.overlaps(*change.area); }) ||
        std::ranges::any_of(layer.near(area.boxes(), now), is_rival)) {
      crowded.insert(region.source);
    }
  }
  return crowded;
}

/// A piece stays true, if perhaps smaller than the truth, until something changes within its box.
std::vector<ListBoundary> boundaries_of(const Partition& partition,
                                        std::span<const Change> changes) {
  std::vector<ListBoundary> boundaries;
  for (const Partition::Piece& piece : partition.pieces()) {
    boundaries.push_back({piece.area});
  }
  std::vector<std::uint32_t> met;
  for (const Change& change : changes) {
    met.clear();
    for (const geo::Box& box : change.area->boxes()) {
      partition.boxes().search(box, met);
    }
    for (const std::uint32_t number : met) {
      boundaries[number].until = std::min(boundaries[number].until, change.at);
    }
  }
  return boundaries;
}

}  // namespace

Result<ListBoundariesPtr> ListBoundaries::build(const Catalog& catalog, Timestamp now,
                                                std::size_t max_vertices, Unions& unions,
                                                Partitions& partitions,
                                                const Cancelled& cancelled) {
  auto built = std::make_shared<ListBoundaries>();
  built->bases_ = bases_of(catalog);

  // A service sorts after its parent, so from the back every child comes before its parent.
  std::map<ServiceUrn, Branch> branches;
  for (const auto& [service, basis] : built->bases_) {
    branches[service];
  }
  while (!branches.empty()) {
    auto last = branches.extract(std::prev(branches.end()));
    const ServiceUrn& service = last.key();
    Branch& branch = last.mapped();
    const Layer* layer = catalog.layer(service);
    if (layer != nullptr) {
      for (const RecordPtr& record : layer->records()) {
        if (can_offer(*record)) {
          branch.add(*record, catalog, now);
        }
      }
    }
    const auto offers = offers_of(service, branch, unions);
    if (!offers) {
      return failure_of(offers);
    }
    const auto partition =
        partitions.recall(fmt::format("{} {}", offers->key(), max_vertices),
                          [&] { return Partition::build(*offers, max_vertices, cancelled); });
    if (!partition) {
      return failure_of(partition);
    }
    auto crowded = layer != nullptr ? crowded_trees(*layer, catalog, offers->children,
                                                    branch.changes, now, cancelled)
                                    : std::set<ServerName>();
    if (!crowded) {
      return failure_of(crowded);
    }
    built->parents_[service] = std::make_shared<const Parent>(
        Parent{*partition, boundaries_of(**partition, branch.changes), std::move(*crowded)});
    for (const Change& change : branch.changes) {
      built->first_change_ = std::min(built->first_change_, change.at);
    }
    if (!service.is_root()) {
      Branch& above = branches[service.parent()];
      above.children.push_back(offers->covered);
      std::ranges::move(branch.changes, std::back_inserter(above.changes));
    }
  }
  return built;
}

const ListBoundary* ListBoundaries::find(const ServiceUrn& parent, const geo::Footprint& location,
                                         Timestamp now) const {
  const auto entry = parents_.find(parent);
  if (entry == parents_.end()) {
    return nullptr;
  }
  const auto number = entry->second->partition->find(location);
  const ListBoundary* boundary = number ? &entry->second->boundaries[*number] : nullptr;
  return boundary && now < boundary->until ? boundary : nullptr;
}

const ListBoundary* ListBoundaries::find(std::string_view key, Timestamp now) const {
  // The lists of several services can have one boundary. Its earliest end is safe for them all.
  const ListBoundary* first = nullptr;
  for (const auto& [service, parent] : parents_) {
    if (const auto number = parent->partition->find(key)) {
      const ListBoundary& boundary = parent->boundaries[*number];
      if (now < boundary.until && (!first || boundary.until < first->until)) {
        first = &boundary;
      }
    }
  }
  return first;
}

bool ListBoundaries::stands_alone(const ServiceUrn& parent, const ServerName& tree) const {
  const auto entry = parents_.find(parent);
  return entry != parents_.end() && !entry->second->crowded.contains(tree);
}

ListBoundariesPtr ListBoundaries::still_true_in(const Catalog& catalog) const {
  std::vector<std::pair<ServiceUrn, std::string>> changed;
  std::ranges::set_symmetric_difference(bases_, bases_of(catalog), std::back_inserter(changed));
  auto kept = std::make_shared<ListBoundaries>(*this);
  for (const auto& [service, basis] : changed) {
    for (ServiceUrn outdated = service; !outdated.is_root(); outdated = outdated.parent()) {
      kept->parents_.erase(outdated);
    }
    kept->parents_.erase(ServiceUrn());
  }
  const bool change_has_come = catalog.holds_until() > first_change_;
  kept->complete_ = complete_ && changed.empty() && !change_has_come;
  return kept;
}

}  // namespace waymark::derived
