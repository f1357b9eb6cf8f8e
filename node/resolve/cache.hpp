#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "node/resolve/cache_entry.hpp"
#include "node/resolve/cut_table.hpp"
#include "node/resolve/url_health.hpp"

namespace waymark::resolve {

/// What we remember of other servers: their call-routing mappings by boundary, and which of their
/// URLs to avoid. One serves all threads, and outlives every Resolver.
///
/// Each thread reads through a Reader with a lock of its own, so readers never meet. A change is
/// worked out first, and then takes all those locks for the moment that it needs to be applied.
class Cache {
 public:
  struct Statistics {
    std::size_t entries = 0;
    std::size_t bytes = 0;
    std::size_t capacity_bytes = 0;
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
    std::uint64_t insertions = 0;
    std::uint64_t evictions = 0;       // to make room
    std::uint64_t contradictions = 0;  // entries that a newer answer proved wrong
    std::uint64_t flushes = 0;
  };

  /// The right to insert one answer. A flush ends it.
  struct Claim {
    std::size_t identity = 0;
    std::uint64_t serial = 0;  // higher for each later claim
  };

  class Reader;

  /// A capacity of 0 caches nothing.
  explicit Cache(std::size_t capacity_bytes);
  ~Cache();

  // Any thread may call all that follows.

  Statistics statistics() const;
  std::size_t capacity() const;
  void set_capacity(std::size_t bytes);

  /// Returns how many entries there were.
  std::size_t flush();

  /// Keeps many callers from fetching and reading one boundary. Nothing if that answer was claimed
  /// lately and has not been inserted: it is on its way, or could not be cached.
  std::optional<Claim> claim(std::size_t identity, net::Clock::time_point now);

  /// Evicts what `entry` contradicts. It compares boundaries, so it is not for a query thread.
  void insert(const Claim& claim, const EntryPtr& entry);

  /// Stops an entry from being used again.
  void withdraw(const CacheEntry& entry);

  /// The server's answers have changed: those that we hold, or have already asked for, serve only
  /// in an outage until it gives them again.
  void end_answers_of(const ServerName& server);

  /// How often that has been called.
  std::uint64_t notices() const;

  /// For a new entry of this server.
  std::shared_ptr<ServerStanding> standing_of(std::string_view server);

  /// Those that are not withdrawn, in the order in which they came.
  std::vector<EntryPtr> entries() const;

  /// Adds one of an earlier run, as the newest, if there is room. It is compared with no other.
  bool restore(const std::shared_ptr<CacheEntry>& entry);

  UrlHealth& url_health();

  /// It takes up to a quarter of the capacity on top, and 4 MiB if that is more.
  CutTable& cuts();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// One thread's way into the cache.
class alignas(64) Cache::Reader {
 public:
  explicit Reader(Cache& cache);
  ~Reader();
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  /// What `server` last said of a boundary that holds the query's whole location, fresh or stale.
  /// Null if there is none, or if asking would have led to a server in the query's path.
  EntryPtr find(const lost::Query& query, const ServerName& server, Timestamp now);

  struct Share {
    EntryPtr entry;              // null if there is none
    geo::SquareMetres part = 0;  // of the location; infinite for all of it
  };

  /// The entry of that server and service that holds most of the location, fresh or stale.
  Share holding_most(const geo::Footprint& place, const ServerName& server,
                     const ServiceUrn& service, Timestamp now);
  Share holding_most(const civic::Address& address, const ServerName& server,
                     const ServiceUrn& service, Timestamp now);

  /// As in CacheIndex.
  EntryPtr with_identity(std::size_t identity);
  EntryPtr with_reference(const ServerName& server, const lost::BoundaryReference& reference);

  void count_hit() { hits_.fetch_add(1, std::memory_order_relaxed); }
  void count_miss() { misses_.fetch_add(1, std::memory_order_relaxed); }

 private:
  friend class Cache;
  State& shared_;
  std::mutex mutex_;
  std::atomic<std::uint64_t> hits_ = 0;
  std::atomic<std::uint64_t> misses_ = 0;
  std::string scope_;  // this and the next are kept to spare allocations
  std::vector<EntryPtr> candidates_;
};

}  // namespace waymark::resolve
