#include "coverage/derived/list_boundaries.hpp"

#include <algorithm>
#include <iterator>

#include "coverage/derived/list_basis.hpp"
#include "coverage/geo/geodesy.hpp"

namespace waymark::derived {
namespace {

constexpr char kBetweenHalves = '+';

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
  std::vector<OutlinePtr> beyond_own;  // those of the children that may add to `own`
  std::vector<Change> changes;

  void add(const Layer* layer, const Catalog& catalog, Timestamp now) {
    for (const RecordPtr& record :
         layer != nullptr ? layer->records() : std::span<const RecordPtr>()) {
      if (!can_offer(*record)) {
        continue;
      }
      if (const Timestamp at = record->period.next_change(now); at != kNever) {
        changes.push_back({record->area, at});
      }
      if (record->period.holds(now)) {
        own.push_back(outline_of(record->area));
        if (catalog.hides_children(*record)) {
          hidden.push_back(own.back());
        }
      }
    }
  }
};

/// Ground that is no gap for the list of `service`, though none of its own records need be there.
/// Adds to `changes` those that are planned in it.
Result<OutlinePtr> ground_beside(const ServiceUrn& service, const Catalog& catalog, Timestamp now,
                                 std::vector<Change>& changes, Unions& unions) {
  std::vector<OutlinePtr> beside;
  for (const auto& [other, layer] : catalog.layers()) {
    if (other != service && service.is_within(other)) {
      Branch above;
      above.add(layer.get(), catalog, now);
      std::ranges::move(above.changes, std::back_inserter(changes));
      auto united = unions.unite(std::move(above.own));
      if (!united) {
        return united;
      }
      beside.push_back(std::move(*united));
    }
    for (const RecordPtr& record : layer->records()) {
      if (record->area && record->is_not_implemented() && are_related(other, service)) {
        beside.push_back(outline_of(record->area));
      }
    }
  }
  for (const BorderReportPtr& report : catalog.borders()->reports()) {
    for (const SourceGround& neighbour : report->neighbours) {
      if (are_related(neighbour.service, service)) {
        beside.push_back(outline_of(neighbour.area));
      }
    }
  }
  return unions.unite(std::move(beside));
}

/// Whether each area of `service` and below it is a region that lies within one of the parent
/// service. So it is at most guides, and uniting outlines with long common borders is slow.
bool adds_nothing_to_parent(const ServiceUrn& service, const Catalog& catalog, Timestamp now) {
  const Layer* above = catalog.layer(service.parent());
  const auto is_held = [&](const RecordPtr& record) {
    const auto holds_it = [&](const Entry* entry) {
      return entry->record->source == record->source && can_offer(*entry->record) &&
             record->area->lies_within(*entry->area);
    };
    return !record->area ||
           (record->is_region() &&
            std::ranges::any_of(above->near(record->area->boxes(), now), holds_it));
  };
  bool all_are_held = above != nullptr;
  catalog.for_layers_within(service, [&](const Layer& layer) {
    all_are_held = all_are_held && std::ranges::all_of(layer.records(), is_held);
  });
  return all_are_held;
}

Result<> add_ground(Partition::Offers& offers, const ServiceUrn& service, Branch& branch,
                    Unions& unions) {
  offers.children = std::move(branch.children);
  make_distinct(offers.children);
  if (service.is_root()) {
    return {};
  }
  auto covered = unions.unite(std::move(branch.own)).and_then([&](OutlinePtr own) {
    std::vector<OutlinePtr> all = std::move(branch.beyond_own);
    all.push_back(std::move(own));
    return unions.unite(std::move(all));
  });
  auto hidden = unions.unite(std::move(branch.hidden));
  if (!covered || !hidden) {
    return failure_of(covered ? hidden : covered);
  }
  offers.covered = std::move(*covered);
  offers.hidden = std::move(*hidden);
  if (offers.beside && offers.covered && offers.beside->key() == offers.covered->key()) {
    offers.beside = nullptr;
  }
  return {};
}

}  // namespace

std::string ListBoundary::key() const {
  return across_180 != nullptr ? drawing->area->key() + kBetweenHalves + across_180->area->key()
                               : drawing->area->key();
}

void ListBoundaries::Parent::end_near(std::span<const geo::Box> boxes, geo::Metres gap_width,
                                      Timestamp at) {
  std::vector<std::uint32_t> met;
  for (const geo::Box& changed : boxes) {
    // Whether ground is a gap, and whose, depends on all that lies within that width of it.
    for (const geo::Box& box : geo::boxes_around(changed, gap_width)) {
      partition->meeting(box, met);
    }
  }
  for (const std::uint32_t number : met) {
    until[number] = std::min(until[number], at);
  }
}

std::optional<ListBoundary> ListBoundaries::Parent::find(const geo::Footprint& location,
                                                         Timestamp now) const {
  const auto number =
      partition->find(location, [&](std::uint32_t piece) { return now < until[piece]; });
  if (!number) {
    return location.boxes().size() == 2 ? find_halves(location, now) : std::nullopt;
  }
  return ListBoundary{.drawing = &partition->pieces()[*number].drawing, .until = until[*number]};
}

std::optional<ListBoundary> ListBoundaries::Parent::find_halves(const geo::Footprint& location,
                                                                Timestamp now) const {
  const auto pieces = partition->pieces();
  const auto piece_for = [&](bool is_east) {
    geo::Area half;
    std::ranges::copy_if(
        location.outline(), std::back_inserter(half),
        [&](const geo::Polygon& part) { return (part.exterior.front().lon > 0) == is_east; });
    return half.empty()
               ? std::nullopt
               : partition->find(geo::Footprint(std::move(half)), [&](std::uint32_t piece) {
                   return now < until[piece] && pieces[piece].drawing.takes_half_the_budget;
                 });
  };
  const auto east = piece_for(true);
  const auto west = piece_for(false);
  if (!east || !west || *east == *west || pieces[*east].offered != pieces[*west].offered) {
    return std::nullopt;
  }
  return ListBoundary{&pieces[*east].drawing, &pieces[*west].drawing,
                      std::min(until[*east], until[*west])};
}

Result<ListBoundariesPtr> ListBoundaries::build(const Catalog& catalog, Timestamp now,
                                                ListSettings settings, Unions& unions, Memos& memos,
                                                const Cancelled& cancelled) {
  auto built = std::make_shared<ListBoundaries>();
  built->basis_ = std::make_shared<const ListBasis>(catalog);
  built->gap_width_ = settings.gap_width;
  const Borders& borders = *catalog.borders();

  // A service sorts after its parent, so from the back every child comes before its parent.
  std::map<ServiceUrn, Branch> branches;
  for (const auto& [service, layer] : catalog.layers()) {
    if (std::ranges::any_of(layer->records(),
                            [](const RecordPtr& one) { return can_offer(*one); })) {
      branches[service];
    }
  }
  while (!branches.empty()) {
    auto last = branches.extract(std::prev(branches.end()));
    const ServiceUrn& service = last.key();
    Branch& branch = last.mapped();
    branch.add(catalog.layer(service), catalog, now);
    std::vector<Change> changes = branch.changes;
    Partition::Offers offers{.known = {borders.known().begin(), borders.known().end()},
                             .limit = borders.limit_for(service),
                             .gap_width = settings.gap_width,
                             .max_positions = settings.max_positions};
    const auto partition = ground_beside(service, catalog, now, changes, unions)
                               .and_then([&](OutlinePtr beside) {
                                 offers.beside = std::move(beside);
                                 return add_ground(offers, service, branch, unions);
                               })
                               .and_then([&] {
                                 return memos.partitions.recall(offers.key(), [&] {
                                   return Partition::build(offers, memos.parts, cancelled);
                                 });
                               });
    if (!partition) {
      return failure_of(partition);
    }
    Parent& parent = built->parents_[service];
    parent = {*partition, std::vector((*partition)->pieces().size(), kNever)};
    for (const Change& change : changes) {
      parent.end_near(change.area->boxes(), settings.gap_width, change.at);
      built->first_change_ = std::min(built->first_change_, change.at);
    }
    if (!service.is_root()) {
      Branch& above = branches[service.parent()];
      above.children.push_back(offers.covered);
      if (!adds_nothing_to_parent(service, catalog, now)) {
        above.beyond_own.push_back(offers.covered);
      }
      std::ranges::move(branch.changes, std::back_inserter(above.changes));
    }
  }
  return built;
}

std::optional<ListBoundary> ListBoundaries::find(const ServiceUrn& parent,
                                                 const geo::Footprint& location,
                                                 Timestamp now) const {
  const auto entry = parents_.find(parent);
  return entry == parents_.end() ? std::nullopt : entry->second.find(location, now);
}

std::optional<ListBoundary> ListBoundaries::find(std::string_view key, Timestamp now) const {
  const std::size_t between = key.find(kBetweenHalves);
  const bool is_pair = between != std::string_view::npos;
  // The lists of several services can have one boundary. Its earliest end is safe for them all.
  std::optional<ListBoundary> first;
  for (const auto& [service, parent] : parents_) {
    const auto one = parent.partition->find(key.substr(0, between));
    const auto other = is_pair ? parent.partition->find(key.substr(between + 1)) : one;
    if (!one || !other) {
      continue;
    }
    const auto pieces = parent.partition->pieces();
    const Timestamp until = std::min(parent.until[*one], parent.until[*other]);
    if (now < until && (!first || until < first->until)) {
      first = {&pieces[*one].drawing, is_pair ? &pieces[*other].drawing : nullptr, until};
    }
  }
  return first;
}

ListBoundariesPtr ListBoundaries::still_true_in(const Catalog& catalog) const {
  auto kept = std::make_shared<ListBoundaries>(*this);
  kept->basis_ = std::make_shared<const ListBasis>(catalog);
  const auto changes = basis_->changes_in(*kept->basis_);
  for (const auto& [changed, boxes] : changes) {
    for (auto& [service, parent] : kept->parents_) {
      if (are_related(changed, service)) {
        parent.end_near(boxes, gap_width_, kAlways);
      }
    }
  }
  const bool change_has_come = catalog.holds_until() > first_change_;
  kept->complete_ = complete_ && changes.empty() && !change_has_come;
  return kept;
}

}  // namespace waymark::derived
