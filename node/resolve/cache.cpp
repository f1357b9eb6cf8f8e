#include "node/resolve/cache.hpp"

#include <algorithm>
#include <limits>
#include <list>
#include <map>
#include <unordered_map>

#include "node/resolve/cache_index.hpp"

namespace waymark::resolve {
namespace {

constexpr std::chrono::seconds kClaimLife{15};

/// Neighbours drawn by different hands overlap by slivers, and would evict each other for ever.
/// Below this share of the smaller, both stay, and the newer answers for the sliver.
constexpr double kSliver = 0.001;

bool share_ground(const geo::IndexedArea& a, const geo::IndexedArea& b) {
  if (a.key() == b.key()) {
    return true;
  }
  return a.overlaps(b) && geo::Footprint(a.polygons()).overlap(b) >
                              kSliver * std::min(a.square_metres(), b.square_metres());
}

constexpr geo::SquareMetres kAllOfIt = std::numeric_limits<geo::SquareMetres>::infinity();

/// Of two that hold as much, the newer decides, even if it has been withdrawn.
template <typename PartIn>
Cache::Reader::Share largest_share(std::vector<EntryPtr>& candidates, Timestamp now,
                                   PartIn part_in) {
  std::ranges::sort(candidates, std::greater(), &CacheEntry::serial);
  Cache::Reader::Share best;
  for (const EntryPtr& entry : candidates) {
    const geo::SquareMetres part = part_in(*entry);
    if (part > best.part && entry->is_usable(now)) {
      best = {entry, part};
    }
    if (part == kAllOfIt) {
      break;
    }
  }
  candidates.clear();
  return best;
}

}  // namespace

struct Cache::State {
  using Locks = std::vector<std::unique_lock<std::mutex>>;

  struct Claimed {
    std::size_t identity = 0;
    net::Clock::time_point until;
  };

  // Held by whoever changes anything here. The index may be read under it, or under a reader's.
  std::mutex writing;
  std::vector<Reader*> readers;
  std::unique_ptr<CacheIndex> index = std::make_unique<CacheIndex>();
  std::list<EntryPtr> queue;  // the next to be evicted comes first
  std::unordered_map<const CacheEntry*, std::list<EntryPtr>::iterator> places;
  Statistics totals;
  std::uint64_t flushed_through = 0;  // a claim's serial

  std::atomic<std::size_t> capacity = 0;
  std::atomic<std::uint64_t> contradictions = 0;
  std::atomic<std::uint64_t> notices = 0;
  UrlHealth url_health;
  CutTable cuts;

  std::mutex claiming;
  std::uint64_t last_serial = 0;
  std::array<Claimed, 4096> claims{};  // by hash; a collision only lets work be done twice
  std::map<std::string, std::shared_ptr<ServerStanding>, std::less<>> servers;

  Locks stop_readers() {
    Locks locks;
    locks.reserve(readers.size());
    for (Reader* reader : readers) {
      locks.emplace_back(reader->mutex_);
    }
    return locks;
  }

  /// By value, so that the entry is freed after the readers have been let go.
  void remove(EntryPtr entry) {
    const auto place = places.find(entry.get());
    queue.erase(place->second);
    places.erase(place);
    totals.bytes -= entry->bytes;
    const Locks locks = stop_readers();
    index->remove(entry);
  }

  void add(const EntryPtr& entry) {
    places[entry.get()] = queue.insert(queue.end(), entry);
    totals.bytes += entry->bytes;
    ++totals.insertions;
    const Locks locks = stop_readers();
    index->add(entry);
  }

  /// Oldest first, but one that was used since its last turn goes to the back of the queue.
  void evict_down_to(std::size_t bytes) {
    std::size_t reprieves = queue.size();
    while (totals.bytes > bytes) {
      const CacheEntry& oldest = *queue.front();
      if (reprieves > 0 && oldest.used.exchange(false) && !oldest.withdrawn) {
        --reprieves;
        queue.splice(queue.end(), queue, queue.begin());
      } else {
        ++totals.evictions;
        remove(queue.front());
      }
    }
  }

  /// The entries that cannot be true beside `entry`, or that it repeats. A narrow civic boundary
  /// within a newer, wider one is not among them; it is passed over when looked up.
  std::vector<EntryPtr> displaced_by(const CacheEntry& entry) const {
    std::vector<EntryPtr> found;
    const xml::Boundaries& shapes = entry.boundary->shapes;
    if (entry.is_civic) {
      for (const civic::Address& boundary : shapes.civic) {
        index->covering(entry.scope, boundary, found);
      }
    } else {
      index->near(entry.scope, *shapes.area, found);
      std::erase_if(found, [&](const EntryPtr& other) {
        return !share_ground(*shapes.area, *other->boundary->shapes.area);
      });
    }
    index->outdated_by(entry.scope, entry.record, found);
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }
};

Cache::Cache(std::size_t capacity_bytes) : state_(std::make_unique<State>()) {
  set_capacity(capacity_bytes);
}

Cache::~Cache() = default;

Cache::Statistics Cache::statistics() const {
  const std::lock_guard lock(state_->writing);
  Statistics now = state_->totals;
  now.entries = state_->queue.size();
  now.capacity_bytes = state_->capacity;
  now.contradictions = state_->contradictions;
  for (const Reader* reader : state_->readers) {
    now.hits += reader->hits_;
    now.misses += reader->misses_;
  }
  return now;
}

std::size_t Cache::capacity() const {
  return state_->capacity;
}

void Cache::set_capacity(std::size_t bytes) {
  const std::lock_guard lock(state_->writing);
  constexpr std::size_t kLeastForCuts = 4 << 20;
  state_->cuts.set_capacity(std::max(bytes / 4, kLeastForCuts));
  state_->capacity = bytes;
  state_->evict_down_to(bytes);
}

std::size_t Cache::flush() {
  const std::lock_guard lock(state_->writing);
  auto old = std::make_unique<CacheIndex>();
  {
    const State::Locks locks = state_->stop_readers();
    std::swap(state_->index, old);
  }
  {
    const std::lock_guard claiming(state_->claiming);
    state_->claims.fill({});
    state_->flushed_through = state_->last_serial;
  }
  state_->cuts.clear();
  state_->places.clear();
  state_->totals.bytes = 0;
  ++state_->totals.flushes;
  return std::exchange(state_->queue, {}).size();
}

std::optional<Cache::Claim> Cache::claim(std::size_t identity, net::Clock::time_point now) {
  const std::lock_guard lock(state_->claiming);
  State::Claimed& slot = state_->claims[identity % state_->claims.size()];
  if (slot.identity == identity && now < slot.until) {
    return std::nullopt;
  }
  slot = {identity, now + kClaimLife};
  return Claim{identity, ++state_->last_serial};
}

void Cache::insert(const Claim& claim, const EntryPtr& entry) {
  const std::lock_guard lock(state_->writing);
  if (claim.serial <= state_->flushed_through) {
    return;
  }
  const std::vector<EntryPtr> displaced = state_->displaced_by(*entry);
  // A boundary that was slow to fetch must not undo an answer that came after it.
  if (std::ranges::any_of(displaced,
                          [&](const EntryPtr& other) { return other->serial > entry->serial; })) {
    return;
  }
  for (const EntryPtr& other : displaced) {
    if (other->identities[0] != entry->identities[0]) {
      withdraw(*other);
    }
    state_->remove(other);
  }
  if (entry->bytes > state_->capacity) {
    return;
  }
  state_->evict_down_to(state_->capacity - entry->bytes);
  state_->add(entry);

  const std::lock_guard claiming(state_->claiming);
  state_->claims[claim.identity % state_->claims.size()] = {};
}

void Cache::withdraw(const CacheEntry& entry) {
  if (!entry.withdrawn.exchange(true)) {
    ++state_->contradictions;
  }
}

void Cache::end_answers_of(const ServerName& server) {
  const std::shared_ptr<ServerStanding> standing = standing_of(server.str());
  standing->last_notice = ++state_->notices;
  standing->is_silent = false;
}

std::uint64_t Cache::notices() const {
  return state_->notices;
}

std::shared_ptr<ServerStanding> Cache::standing_of(std::string_view server) {
  const std::lock_guard lock(state_->claiming);
  std::shared_ptr<ServerStanding>& standing = state_->servers[std::string(server)];
  if (!standing) {
    standing = std::make_shared<ServerStanding>();
  }
  return standing;
}

std::vector<EntryPtr> Cache::entries() const {
  std::vector<EntryPtr> all;
  {
    const std::lock_guard lock(state_->writing);
    all.assign(state_->queue.begin(), state_->queue.end());
  }
  std::erase_if(all, [](const EntryPtr& entry) { return entry->withdrawn.load(); });
  std::ranges::sort(all, {}, &CacheEntry::serial);
  return all;
}

bool Cache::restore(const std::shared_ptr<CacheEntry>& entry) {
  entry->server = standing_of(server_in(entry->scope));
  const std::lock_guard lock(state_->writing);
  if (state_->totals.bytes + entry->bytes > state_->capacity) {
    return false;
  }
  {
    const std::lock_guard claiming(state_->claiming);
    entry->serial = ++state_->last_serial;
  }
  state_->add(entry);
  return true;
}

CutTable& Cache::cuts() {
  return state_->cuts;
}

UrlHealth& Cache::url_health() {
  return state_->url_health;
}

Cache::Reader::Reader(Cache& cache) : shared_(*cache.state_) {
  const std::lock_guard lock(shared_.writing);
  shared_.readers.push_back(this);
}

Cache::Reader::~Reader() {
  const std::lock_guard lock(shared_.writing);
  std::erase(shared_.readers, this);
  shared_.totals.hits += hits_;
  shared_.totals.misses += misses_;
}

EntryPtr Cache::Reader::find(const lost::Query& query, const ServerName& server, Timestamp now) {
  set_scope(scope_, server, query.service);
  if (query.footprint) {
    const geo::Position centre = query.footprint->centre();
    const std::lock_guard lock(mutex_);
    shared_.index->near(scope_, geo::Box::at(centre), candidates_);
  } else if (query.address) {
    const std::lock_guard lock(mutex_);
    shared_.index->covering(scope_, *query.address, candidates_);
  }

  // The newest entry that meets the location decides, even where an older one would be a hit.
  EntryPtr newest;
  geo::Extent extent = geo::Extent::kNone;
  for (EntryPtr& entry : candidates_) {
    if (newest && newest->serial > entry->serial) {
      continue;
    }
    const geo::Extent inside = entry->is_civic
                                   ? geo::Extent::kWhole
                                   : query.footprint->extent_in(*entry->boundary->shapes.area);
    if (inside != geo::Extent::kNone) {
      newest = std::move(entry);
      extent = inside;
    }
  }
  candidates_.clear();

  const auto visited = [&](const ServerName& other) { return query.has_visited(other); };
  if (extent != geo::Extent::kWhole || !newest->is_usable(now) || visited(server) ||
      std::ranges::any_of(newest->path, visited)) {
    return nullptr;
  }
  if (!newest->used.load(std::memory_order_relaxed)) {
    newest->used = true;
  }
  return newest;
}

Cache::Reader::Share Cache::Reader::holding_most(const geo::Footprint& place,
                                                 const ServerName& server,
                                                 const ServiceUrn& service, Timestamp now) {
  set_scope(scope_, server, service);
  for (const geo::Box& box : place.boxes()) {
    const std::lock_guard lock(mutex_);
    shared_.index->near(scope_, box, candidates_);
  }
  return largest_share(candidates_, now, [&](const CacheEntry& entry) {
    const geo::IndexedArea& area = *entry.boundary->shapes.area;
    const geo::Extent extent = place.extent_in(area);
    if (extent == geo::Extent::kPart) {
      return place.overlap(area);
    }
    return extent == geo::Extent::kWhole ? kAllOfIt : 0;
  });
}

Cache::Reader::Share Cache::Reader::holding_most(const civic::Address& address,
                                                 const ServerName& server,
                                                 const ServiceUrn& service, Timestamp now) {
  set_scope(scope_, server, service);
  {
    const std::lock_guard lock(mutex_);
    shared_.index->covering(scope_, address, candidates_);
  }
  return largest_share(candidates_, now, [](const CacheEntry&) { return kAllOfIt; });
}

EntryPtr Cache::Reader::with_identity(std::size_t identity) {
  const std::lock_guard lock(mutex_);
  return shared_.index->with_identity(identity);
}

EntryPtr Cache::Reader::with_reference(const ServerName& server,
                                       const lost::BoundaryReference& reference) {
  const std::lock_guard lock(mutex_);
  return shared_.index->with_reference(server, reference);
}

}  // namespace waymark::resolve
