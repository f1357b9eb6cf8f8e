#include "coverage/layer.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "coverage/base/prefetch.hpp"
#include "coverage/base/text.hpp"
#include "coverage/civic_key.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark {
namespace {

/// A region that the operator entered counts as a square metre less. Two guides that have entered
/// the same one could otherwise each rank the other's first, and redirect to each other.
geo::SquareMetres size_of(const Record& record) {
  const bool is_entered = record.is_region() && !record.feature_id.empty();
  return record.area ? record.area->square_metres() - (is_entered ? 1 : 0) : 0;
}

/// Between two records that rank alike. The source id of a node's own feature is a hash, so among
/// those the later change wins, and then the lesser URI.
bool wins_tie(const Record& a, const Record& b) {
  if (a.source != b.source || a.feature_id.empty() || b.feature_id.empty()) {
    return std::forward_as_tuple(a.source, a.feature_id.empty(), a.source_id) <
           std::forward_as_tuple(b.source, b.feature_id.empty(), b.source_id);
  }
  return std::tie(b.last_updated, a.uris, a.feature_id, a.source_id) <
         std::tie(a.last_updated, b.uris, b.feature_id, b.source_id);
}

/// The smallest first. Received records are compared exactly, so that nodes of every release rank
/// the ones that they share alike. The node's own features are compared to the square metre, so
/// that rounding does not rank two drawings of one boundary. No third record changes the order of
/// two.
void rank_entries(std::vector<Entry>& entries) {
  const auto own = std::ranges::find_if(entries, &Entry::is_own);
  const ServerName self = own != entries.end() ? own->record->source : ServerName();
  const auto rank = [&](const Entry& entry) {
    const geo::SquareMetres size = size_of(*entry.record);
    const int side = entry.is_own() ? 0 : entry.record->source < self ? -1 : 1;
    return std::tuple(std::round(size), side, entry.is_own() ? 0 : size);
  };
  std::stable_sort(entries.begin(), entries.end(), [&](const Entry& a, const Entry& b) {
    return rank(a) != rank(b) ? rank(a) < rank(b) : wins_tie(*a.record, *b.record);
  });
}

/// Shortens `period` to the side of `change` that `now` is on.
void stop_at(Period& period, Timestamp change, Timestamp now) {
  if (change <= now) {
    period.effective = std::max(period.effective, change);
  } else {
    period.expire = std::min(period.expire, change);
  }
}

bool outranks(const Entry& a, const Entry& b, Timestamp now) {
  return std::pair(a.is_stale(now), &a) < std::pair(b.is_stale(now), &b);
}

geo::AreaPtr hull_of(std::span<const std::pair<geo::Position, std::uint32_t>> places) {
  if (places.empty()) {
    return nullptr;
  }
  std::vector<geo::Position> positions;
  positions.reserve(places.size());
  for (const auto& [position, number] : places) {
    positions.push_back(position);
  }
  auto hull = geo::hull(positions, kHullMargin);
  return hull ? std::make_shared<geo::IndexedArea>(std::move(*hull)) : nullptr;
}

}  // namespace

void Entry::prefetch_answer() const {
  if (!is_own()) {
    prefetch(record.get(), sizeof(Record));
  }
  prefetch(text.fixed_parts().data(), text.fixed_parts().size());
  prefetch(served_key.data(), served_key.size());
}

bool CivicEntry::outranks(const CivicEntry& other, Timestamp now) const {
  const std::pair ours(entry->is_stale(now), other.boundary->size());
  const std::pair theirs(other.entry->is_stale(now), boundary->size());
  return ours != theirs ? ours < theirs : wins_tie(*entry->record, *other.entry->record);
}

Layer::Layer(std::vector<RecordPtr> records, Timestamp now, const Layer* previous,
             geo::AreaPtr limit)
    : records_(std::move(records)), limit_(std::move(limit)) {
  make_entries(now, previous);
  index_entries();
  if (service().is_call_routing()) {
    cut_out(now, previous);
  }
  draw_boundaries(now, previous);
  index_boundaries(now);
}

void Layer::make_entries(Timestamp now, const Layer* previous) {
  std::unordered_map<const Record*, const Entry*> before;
  if (previous != nullptr && previous->has_mappings()) {
    for (const Entry& entry : previous->entries_) {
      before.emplace(entry.record.get(), &entry);
    }
  }
  std::string ground;
  entries_.reserve(records_.size());
  for (const RecordPtr& record : records_) {
    Entry entry{.record = record, .until = record->period.expire};
    if (record->is_mapping()) {
      const auto old = before.find(record.get());
      entry.text = old != before.end() ? old->second->text : xml::MappingText(*record);
    }
    stop_at(current_, record->period.effective, now);
    stop_at(current_, entry.is_own() ? record->period.expire : record->expires.at, now);
    entries_.push_back(std::move(entry));
    if (record->area && now < record->period.expire) {
      ground.append(record->area->key()).append(record->source.str());
    }
  }
  ground_key_ = digest(ground);
  rank_entries(entries_);
}

void Layer::index_entries() {
  std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
  std::vector<std::pair<geo::Position, std::uint32_t>> places;
  std::vector<std::pair<geo::Position, std::uint32_t>> places_without_area;
  for (std::uint32_t number = 0; number < entries_.size(); ++number) {
    const Entry& entry = entries_[number];
    const Record& record = *entry.record;
    entry_areas_.push_back(entry.area);
    if (record.area) {
      for (const geo::Box& box : record.area->boxes()) {
        boxes.emplace_back(box, number);
      }
    }
    alike_.begin_run(record.is_region());
    for (const civic::Address& boundary : record.civic) {
      if (!civic::is_hint(boundary)) {
        civic_.add(boundary, civic_entries_.size());
      }
      alike_.add(boundary, civic_entries_.size());
      most_elements_ = std::max(most_elements_, boundary.size());
      civic_entries_.push_back({.entry = &entry, .boundary = &boundary});
    }
    if (record.is_region()) {
      regions_.push_back(&entry);
    } else if (record.place && !record.is_not_implemented()) {
      places.emplace_back(*record.place, number);
      if (!record.area && record.civic.empty()) {
        places_without_area.emplace_back(*record.place, number);
      }
    }
  }
  alike_.finish();
  areas_ = geo::BoxIndex(boxes);
  has_places_ = !places.empty() && !service().is_call_routing();
  places_ = geo::PositionIndex(places);
  places_without_area_ = geo::PositionIndex(places_without_area);
  hull_ = hull_of(places_without_area);
}

void Layer::cut_out(Timestamp now, const Layer* previous) {
  using Node = OverlapGraph::Node;
  std::vector<Node> areas;
  std::unordered_multimap<Node, const Entry*> owners;
  for (const Entry& entry : entries_) {
    if (entry.record->area) {
      areas.push_back(entry.record->area.get());
      owners.emplace(areas.back(), &entry);
    }
  }
  const auto candidates = [this](Node area) {
    std::vector<std::uint32_t> numbers;
    for (const geo::Box& box : area->boxes()) {
      areas_.search(box, numbers);
    }
    std::vector<Node> found(numbers.size());
    std::transform(numbers.begin(), numbers.end(), found.begin(),
                   [this](std::uint32_t number) { return entries_[number].record->area.get(); });
    return found;
  };
  const OverlapGraph none;
  overlaps_ = OverlapGraph(areas, candidates, previous != nullptr ? previous->overlaps_ : none);

  for (Entry& entry : entries_) {
    const Node area = entry.record->area.get();
    if (area == nullptr) {
      continue;
    }
    const auto yield_to_owners_of = [&](Node other) {
      for (auto [at, end] = owners.equal_range(other); at != end; ++at) {
        const Entry& rival = *at->second;
        if (!outranks(rival, entry, now)) {
          continue;
        }
        if (entry.record->is_region() ? now < rival.period.expire : rival.serves(now)) {
          entry.cut_by.push_back(&rival);
        }
        entry.until = std::min(entry.until, rival.record->period.next_change(now));
      }
    };
    yield_to_owners_of(area);
    std::ranges::for_each(overlaps_.overlapping(area), yield_to_owners_of);
    std::sort(entry.cut_by.begin(), entry.cut_by.end());
  }
}

void Layer::draw_boundaries(Timestamp now, const Layer* previous) {
  for (Entry& entry : entries_) {
    const Record& record = *entry.record;
    if (!record.area) {
      continue;
    }
    std::vector<geo::AreaPtr> taken;
    for (const Entry* rival : entry.cut_by) {
      if (record.is_mapping() || rival->record->is_mapping() ||
          rival->record->source != record.source) {
        taken.push_back(rival->record->area);
      }
    }
    if (record.is_region()) {
      entry.territory = Territory::of_ground(
          {.kind = Territory::Kind::kService, .service = service(), .source = record.source},
          record.area, std::move(taken));
    } else if (taken.empty() || entry.serves(now)) {
      entry.remainder = cut(record.area, nullptr, taken, previous);
      entry.served = entry.is_own() ? cut(entry.remainder, limit_, {}, previous) : entry.remainder;
    }
  }
}

geo::AreaPtr Layer::cut(const geo::AreaPtr& area, const geo::AreaPtr& within,
                        std::span<const geo::AreaPtr> without, const Layer* previous) {
  if (!area || (!within && without.empty())) {
    return area;
  }
  std::string recipe = area->key() + (within ? within->key() : "-");
  for (const geo::AreaPtr& rival : without) {
    recipe += rival->key();
  }
  if (previous != nullptr && previous->cuts_.contains(recipe)) {
    return cuts_[recipe] = previous->cuts_.at(recipe);
  }
  // Should the overlay fail, the mapping still answers: only without a boundary.
  return cuts_[recipe] = geo::cut(area, within, without).value_or(nullptr);
}

void Layer::index_boundaries(Timestamp now) {
  for (Entry& entry : entries_) {
    if (entry.served) {
      entry.served_key = entry.served->key();
      served_.emplace(entry.served_key, entry.served.get());
    }
  }
  const bool exclusive = service().is_call_routing();
  for (CivicEntry& civic : civic_entries_) {
    if (civic.entry->record->is_mapping() &&
        !(exclusive && is_contested(civic, *civic.boundary, now))) {
      civic.uncontested_key = CivicKey{.boundary = *civic.boundary}.str();
    }
  }
}

bool Layer::has_limit(const geo::AreaPtr& limit) const {
  return limit && limit_ ? limit->key() == limit_->key() : limit == limit_;
}

void Layer::areas_near(std::span<const geo::Box> boxes, const ServerName& except,
                       std::vector<geo::AreaPtr>& found) const {
  std::vector<std::uint32_t> numbers;
  for (const geo::Box& box : boxes) {
    areas_.search(box, numbers);
  }
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  for (const std::uint32_t number : numbers) {
    const Record& record = *entries_[number].record;
    if (record.source != except && record.period.expire > current_.effective) {
      found.push_back(record.area);
    }
  }
}

bool Layer::has_source(const ServerName& source) const {
  return std::ranges::binary_search(
      records_, source, {}, [](const RecordPtr& record) -> auto& { return record->source; });
}

Layer::Near Layer::near(std::span<const geo::Box> boxes, Timestamp now) const {
  thread_local std::vector<std::uint32_t> numbers;  // kept, to spare an allocation
  numbers.clear();
  for (const geo::Box& box : boxes) {
    areas_.search(box, numbers);
  }
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  for (const std::uint32_t number : numbers) {
    prefetch(&entries_[number], sizeof(Entry));
    prefetch(entry_areas_[number], sizeof(geo::IndexedArea));
  }
  Near found;
  for (const std::uint32_t number : numbers) {
    if (entries_[number].serves(now)) {
      found.push_back(&entries_[number]);
    }
  }
  return found;
}

std::vector<const CivicEntry*> Layer::covering(const civic::Address& address, Timestamp now) const {
  std::vector<std::uint32_t> numbers;
  civic_.covering(address, numbers);
  return in_service(numbers, now);
}

std::vector<const CivicEntry*> Layer::compatible(const civic::Address& address,
                                                 Timestamp now) const {
  std::vector<std::uint32_t> numbers;
  alike_.compatible(address, numbers);
  return in_service(numbers, now);
}

std::vector<CivicFit> Layer::fitting(const civic::Address& address, Timestamp now) const {
  std::vector<CivicFit> found;
  for (const civic::BoundaryFit& fit : alike_.fitting(address)) {
    if (const CivicEntry& civic = civic_entries_[fit.number]; civic.entry->serves(now)) {
      found.push_back({&civic, fit});
    }
  }
  return found;
}

std::vector<const CivicEntry*> Layer::regions_in_state(const civic::Address& address,
                                                       Timestamp now) const {
  return in_service(alike_.in_state(address), now);
}

std::vector<const CivicEntry*> Layer::in_service(std::span<const std::uint32_t> numbers,
                                                 Timestamp now) const {
  std::vector<const CivicEntry*> found;
  for (const std::uint32_t number : numbers) {
    if (civic_entries_[number].entry->serves(now)) {
      found.push_back(&civic_entries_[number]);
    }
  }
  return found;
}

bool Layer::is_contested(const CivicEntry& civic, const civic::Address& within,
                         Timestamp now) const {
  return std::ranges::any_of(compatible(within, now), [&](const CivicEntry* rival) {
    return rival->entry != civic.entry && rival->outranks(civic, now);
  });
}

const geo::IndexedArea* Layer::served(std::string_view key) const {
  const auto found = served_.find(key);
  return found != served_.end() ? found->second : nullptr;
}

}  // namespace waymark
