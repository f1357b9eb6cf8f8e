#pragma once

#include <boost/container/small_vector.hpp>
#include <memory>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "coverage/civic/alike_index.hpp"
#include "coverage/civic/boundary_index.hpp"
#include "coverage/geo/spatial_index.hpp"
#include "coverage/moment.hpp"
#include "coverage/overlap_graph.hpp"
#include "coverage/record.hpp"
#include "coverage/territory.hpp"
#include "coverage/xml/mapping_text.hpp"

namespace waymark {

/// A record with what answering needs of it, worked out once.
struct Entry {
  RecordPtr record;
  xml::MappingText text;  // empty for a region

  /// For a call-routing service: the better-ranked entries that take some of its area. For a
  /// region, also those that are planned to.
  std::vector<const Entry*> cut_by;

  /// A mapping's area without theirs. Null for a region, and where nothing is left.
  geo::AreaPtr remainder;

  /// The boundary that answers carry: the remainder, as far as the node's parents allow.
  geo::AreaPtr served;
  std::string_view served_key;

  /// For a region with an area: where its source is asked about this layer's own service.
  TerritoryPtr territory;

  /// When it ends service, or a planned feature starts to cut into it.
  Timestamp until = kNever;

  /// The record's own, copied so that a lookup need not wait for the record's memory.
  const geo::IndexedArea* area = record->area.get();
  Period period = record->period;
  bool is_feature = !record->feature_id.empty();
  bool is_region = record->is_region();
  bool is_not_implemented = record->is_not_implemented();

  /// Starts to fetch what an answer with this entry reads.
  void prefetch_answer() const;

  bool is_own() const { return is_feature; }
  bool serves(Timestamp now) const { return period.holds(now); }
  bool is_stale(Moment now) const { return !is_own() && record->expires.at <= now.present; }
};

/// One civic boundary of an entry.
struct CivicEntry {
  const Entry* entry = nullptr;
  const civic::Address* boundary = nullptr;

  /// Its boundary key, where it is a mapping's and nothing outranks it anywhere. Else empty.
  std::string uncontested_key;

  /// Live before stale, then the most elements, then as areas of one size are ranked.
  bool outranks(const CivicEntry& other, Timestamp now) const;
};

struct CivicFit {
  const CivicEntry* civic = nullptr;
  civic::BoundaryFit fit;
};

/// How far a hull reaches beyond its places. Within the slack that an authority entry allows.
inline constexpr geo::Metres kHullMargin = 50;

/// The records of one service, indexed. Immutable, so safe on any thread.
class Layer : public std::enable_shared_from_this<Layer> {
 public:
  /// `records` are ordered by source and source id. Work that `previous` did is not done again.
  /// The boundaries of the node's own mappings stop at `limit`, unless that is null.
  Layer(std::vector<RecordPtr> records, Timestamp now, const Layer* previous,
        geo::AreaPtr limit = nullptr);
  Layer(const Layer&) = delete;
  Layer& operator=(const Layer&) = delete;

  const ServiceUrn& service() const { return records_.front()->service; }

  /// By source and source id. Features that are not in service are among them: see `period`.
  std::span<const RecordPtr> records() const { return records_; }

  /// When one of its features next starts or ends service, or one of its records expires.
  Timestamp holds_until() const { return current_.expire; }

  /// Whether cut-outs and keys, which were worked out for one time, are still true at this one.
  bool is_current(Timestamp now) const { return current_.holds(now); }

  bool has_limit(const geo::AreaPtr& limit) const;

  /// A hash of who has which area, now or as planned.
  const std::string& ground_key() const { return ground_key_; }

  /// Appends the areas near `boxes` that sources other than `except` have, now or as planned.
  void areas_near(std::span<const geo::Box> boxes, const ServerName& except,
                  std::vector<geo::AreaPtr>& found) const;

  /// The smallest area first, so the order of their addresses is their rank at a point.
  std::span<const Entry> entries() const { return entries_; }
  std::span<const Entry* const> regions() const { return regions_; }
  bool has_mappings() const { return regions_.size() < entries_.size(); }
  bool has_source(const ServerName& source) const;

  /// The entries in service with a polygon whose box meets one of `boxes`, in their order.
  using Near = boost::container::small_vector<const Entry*, 8>;
  Near near(std::span<const geo::Box> boxes, Timestamp now) const;

  /// How many elements its longest civic boundary has; 0 if it has none.
  std::size_t most_elements() const { return most_elements_; }

  /// The civic boundaries in service that hold all of `address` as it is written, or that could
  /// hold some of it once its spelling is forgiven.
  std::vector<const CivicEntry*> covering(const civic::Address& address, Timestamp now) const;
  std::vector<const CivicEntry*> compatible(const civic::Address& address, Timestamp now) const;

  /// Those that hold it or agree with it in part, by the forgiving rules.
  std::vector<CivicFit> fitting(const civic::Address& address, Timestamp now) const;

  /// One civic boundary of each region that lies in the address's state.
  std::vector<const CivicEntry*> regions_in_state(const civic::Address& address,
                                                  Timestamp now) const;

  /// Whether another entry would win for some address that has the elements of `within`.
  bool is_contested(const CivicEntry& civic, const civic::Address& within, Timestamp now) const;

  /// Whether the service is searched for among places. Their areas need not meet, so what lies
  /// between them is no gap. Calls are routed by area, whatever points came with the boundaries.
  bool has_places() const { return has_places_; }

  /// Numbers into `entries()`: all that have a service location, and those of them that have no
  /// service area.
  const geo::PositionIndex& places() const { return places_; }
  const geo::PositionIndex& places_without_area() const { return places_without_area_; }

  /// The hull of the places that have no service area; null if there are none.
  const geo::AreaPtr& hull() const { return hull_; }

  /// A boundary that answers carry, by its key; null if there is none.
  const geo::IndexedArea* served(std::string_view key) const;

 private:
  void make_entries(Timestamp now, const Layer* previous);
  void index_entries();
  void cut_out(Timestamp now, const Layer* previous);
  void draw_boundaries(Timestamp now, const Layer* previous);
  geo::AreaPtr cut(const geo::AreaPtr& area, const geo::AreaPtr& within,
                   std::span<const geo::AreaPtr> without, const Layer* previous);
  void index_boundaries(Timestamp now);
  std::vector<const CivicEntry*> in_service(std::span<const std::uint32_t> numbers,
                                            Timestamp now) const;

  std::vector<RecordPtr> records_;
  std::vector<Entry> entries_;
  std::vector<const geo::IndexedArea*> entry_areas_;  // to fetch an entry and its area at once
  std::vector<const Entry*> regions_;
  std::vector<CivicEntry> civic_entries_;
  Period current_;
  geo::AreaPtr limit_;
  std::string ground_key_;
  bool has_places_ = false;

  geo::BoxIndex areas_;
  geo::PositionIndex places_;
  geo::PositionIndex places_without_area_;
  geo::AreaPtr hull_;
  civic::BoundaryIndex civic_;
  civic::AlikeIndex alike_;
  std::size_t most_elements_ = 0;
  std::unordered_map<std::string_view, const geo::IndexedArea*> served_;

  OverlapGraph overlaps_;
  std::unordered_map<std::string, geo::AreaPtr> cuts_;  // by the keys of what made them
};

}  // namespace waymark
