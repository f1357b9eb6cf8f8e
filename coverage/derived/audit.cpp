#include "coverage/derived/audit.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <unordered_map>

#include "coverage/derived/faces.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/geos.hpp"
#include "coverage/geo/lone_holes.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/geo/relations.hpp"
#include "coverage/geo/spatial_index.hpp"

namespace waymark::derived {
namespace {

/// How near a boundary must come to a corner of a gap to count as bordering it.
constexpr geo::Metres kTouching = 0.01;

using Records = std::vector<const Record*>;

template <typename T>
void sort_distinct(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// The distinct areas of one service, each with the records that have it.
class Claims {
 public:
  struct Claim {
    geo::AreaPtr area;
    Records records;
  };

  explicit Claims(const Records& records) {
    std::map<std::string_view, Records> by_key;
    for (const Record* record : records) {
      if (record->area) {
        by_key[record->area->key()].push_back(record);
      }
    }
    std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
    for (auto& [key, alike] : by_key) {
      const geo::AreaPtr& area = alike.front()->area;
      for (const geo::Box& box : area->boxes()) {
        boxes.emplace_back(box, claims_.size());
      }
      claims_.push_back({area, std::move(alike)});
    }
    index_ = geo::BoxIndex(boxes);
  }

  std::span<const Claim> all() const { return claims_; }

  /// The numbers of those that may meet the boxes, in order.
  std::vector<std::uint32_t> near(std::span<const geo::Box> boxes) const {
    std::vector<std::uint32_t> found;
    for (const geo::Box& box : boxes) {
      index_.search(box, found);
    }
    sort_distinct(found);
    return found;
  }

  Records bordering(const geo::Polygon& gap) const {
    const geo::Box box = geo::box_of(gap.exterior);
    Records found;
    for (const std::uint32_t number : near({&box, 1})) {
      const Claim& claim = claims_[number];
      const auto touches = [&](const geo::Ring& ring) {
        return std::ranges::any_of(ring, [&](geo::Position corner) {
          return claim.area->distance_from(corner, kTouching).has_value();
        });
      };
      if (touches(gap.exterior) || std::ranges::any_of(gap.holes, touches)) {
        found.insert(found.end(), claim.records.begin(), claim.records.end());
      }
    }
    return found;
  }

 private:
  std::vector<Claim> claims_;
  geo::BoxIndex index_;
};

/// What `covered` encloses and does not cover: its holes, less the islands in them.
Result<geo::Area> holes_in(const OutlinePtr& covered) {
  geo::Area holes;
  if (!covered) {
    return holes;
  }
  const geo::IndexedArea& area = *covered->indexed();
  const geo::Area* const polygons = &area.polygons();
  return faces_of({&polygons, 1}).map([&](std::vector<Face> faces) {
    for (Face& face : faces) {
      if (!area.contains(face.inside)) {
        holes.push_back(std::move(face.polygon));
      }
    }
    return std::move(holes);
  });
}

/// All that lies within its exteriors.
geo::Area without_holes(const geo::Area& area) {
  std::vector<geo::Area> filled;
  std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
  for (const geo::Polygon& polygon : area) {
    boxes.emplace_back(geo::box_of(polygon.exterior), filled.size());
    filled.push_back({{polygon.exterior}});
  }
  // Exteriors do not cross, so one that shares ground with a larger is an island in its hole.
  const geo::BoxIndex index(boxes);
  std::vector<bool> is_island(area.size());
  for (const auto& [box, number] : boxes) {
    if (area[number].holes.empty()) {
      continue;
    }
    const geo::EdgeIndex outer(filled[number]);
    std::vector<std::uint32_t> near;
    index.search(box, near);
    for (const std::uint32_t other : near) {
      if (other != number && box.with(boxes[other].first) == box &&
          geo::lies_within(geo::EdgeIndex(filled[other]), outer)) {
        is_island[other] = true;
      }
    }
  }
  geo::Area whole;
  for (std::size_t number = 0; number < area.size(); ++number) {
    if (!is_island[number]) {
      whole.push_back(std::move(filled[number].front()));
    }
  }
  return whole;
}

/// The parts of `promised` that are neither covered nor in a hole, which is reported as one.
Result<geo::Area> gaps_at_edge(const geo::Area& promised, const OutlinePtr& covered) {
  return covered ? geo::subtract(promised, without_holes(covered->polygons())) : promised;
}

class Audit {
 public:
  Audit(const Catalog& catalog, AuditSettings settings, Unions& unions, Memo<Flaws>& memo,
        TileFills& fills, const Cancelled& cancelled)
      : catalog_(catalog),
        settings_(settings),
        threshold_key_(fmt::format(" {} {}", settings.at_least, settings.gap_width)),
        unions_(unions),
        memo_(memo),
        fills_(fills),
        cancelled_(cancelled) {
    for (const DatasetPtr& dataset : catalog.datasets()) {
      for (const RecordPtr& feature : dataset->features) {
        if (!feature->place) {
          datasets_.emplace(feature.get(), dataset.get());
        }
      }
    }
  }

  Result<std::vector<Finding>> of(const Layer& layer, Timestamp now) {
    Records records;
    bool has_areas = false;
    for (const RecordPtr& record : layer.records()) {
      // The service areas of places, such as shops, overlap and leave gaps by their nature.
      if (!record->place) {
        has_areas = has_areas || record->area;
        if (record->period.holds(now)) {
          records.push_back(record.get());
        }
      }
    }
    service_ = layer.service();
    found_.clear();
    const Records own = records;
    add_neighbours(layer, records);
    const Claims claims(records);
    const Result<> done = find_overlaps(claims)
                              .and_then([&] { return has_areas ? find_gaps(claims) : Result<>(); })
                              .and_then([&] { return find_outside(own); });
    if (!done) {
      return failure_of(done);
    }
    find_civic_overlaps(records);
    std::ranges::stable_sort(found_, std::greater<>(), &Finding::square_metres);
    return std::move(found_);
  }

 private:
  /// Adds what the parents say that other trees cover, unless the service is one of places.
  void add_neighbours(const Layer& layer, Records& records) {
    neighbours_.clear();
    for (const BorderReportPtr& report : catalog_.borders()->reports()) {
      for (const SourceGround& ground : report->neighbours) {
        if (ground.service == service_ && !layer.has_places()) {
          neighbours_.push_back(
              {.source = ground.source, .service = service_, .area = ground.area});
        }
      }
    }
    for (const Record& neighbour : neighbours_) {
      records.push_back(&neighbour);
    }
  }

  /// What lies between two neighbours is for them to mend.
  static bool concerns_us(const Records& records) {
    return records.empty() || std::ranges::any_of(records, [](const Record* record) {
             return !record->source_id.empty();
           });
  }

  Finding::Party party_of(const Record& record) const {
    Finding::Party party{.source = record.source};
    if (const auto own = datasets_.find(&record); own != datasets_.end()) {
      party.dataset = own->second->name;
      party.feature_id = record.feature_id;
    }
    if (!record.display_names.empty()) {
      party.name = record.display_names.front().text;
    }
    return party;
  }

  Finding finding(Finding::Kind kind, const Records& records,
                  std::shared_ptr<const geo::Area> area) const {
    Finding made{.kind = kind, .service = service_, .area = std::move(area)};
    made.square_metres = made.area ? geo::square_metres(*made.area) : 0;
    for (const Record* record : records) {
      made.parties.push_back(party_of(*record));
    }
    sort_distinct(made.parties);
    return made;
  }

  geo::Area large_parts(geo::Area area) const {
    std::erase_if(area, [&](const geo::Polygon& part) {
      return geo::square_metres(geo::Area{part}) < settings_.at_least;
    });
    return area;
  }

  /// Each part of the area that `compute` gives is a flaw of its own, or all are one.
  enum class Parts { kApart, kTogether };

  template <typename Compute>
  Result<Flaws> flaws(const std::string& key, Parts parts, Compute compute) {
    return memo_.recall(key + threshold_key_, [&]() -> Result<Flaws> {
      Result<geo::Area> area = cancelled_ ? cancellation() : compute();
      if (!area) {
        return failure_of(area);
      }
      geo::Area large = large_parts(std::move(*area));
      Flaws made;
      if (parts == Parts::kApart) {
        for (const geo::Polygon& part : large) {
          made.push_back(std::make_shared<const geo::Area>(1, part));
        }
      } else if (!large.empty()) {
        made.push_back(std::make_shared<const geo::Area>(std::move(large)));
      }
      return made;
    });
  }

  /// Regions of one source all lead to the same place.
  static bool compete(const Records& records) {
    return records.size() > 1 && std::ranges::any_of(records, [&](const Record* record) {
             return record->is_mapping() || record->source != records.front()->source;
           });
  }

  Result<> find_overlap(const Claims::Claim& a, const Claims::Claim& b) {
    const bool same = &a == &b;
    Records records = a.records;
    if (!same) {
      records.insert(records.end(), b.records.begin(), b.records.end());
    }
    if (!compete(records) || !concerns_us(records)) {
      return {};
    }
    const auto shared = [&]() -> Result<geo::Area> {
      if (same) {
        return a.area->polygons();
      }
      return a.area->overlaps(*b.area) ? geo::intersect(a.area->polygons(), b.area->polygons())
                                       : geo::Area();
    };
    return flaws(a.area->key() + b.area->key(), Parts::kTogether, shared).map([&](Flaws overlaps) {
      for (auto& overlap : overlaps) {
        found_.push_back(finding(Finding::Kind::kOverlap, records, std::move(overlap)));
      }
    });
  }

  Result<> find_overlaps(const Claims& claims) {
    const auto all = claims.all();
    for (std::uint32_t first = 0; first < all.size(); ++first) {
      for (const std::uint32_t second : claims.near(all[first].area->boxes())) {
        if (found_.size() >= kMaxOverlaps) {
          return {};
        }
        if (second >= first) {
          if (auto done = find_overlap(all[first], all[second]); !done) {
            return done;
          }
        }
      }
    }
    return {};
  }

  void report_gaps(const Flaws& gaps, const Claims& claims, const Dataset* promiser) {
    for (const auto& gap : gaps) {
      const Records around = claims.bordering(gap->front());
      if (promiser == nullptr && !concerns_us(around)) {
        continue;
      }
      found_.push_back(finding(Finding::Kind::kGap, around, gap));
      if (promiser) {
        found_.back().parties.push_back({.source = catalog_.self(), .dataset = promiser->name});
        sort_distinct(found_.back().parties);
      }
    }
  }

  Result<> find_gaps(const Claims& claims) {
    std::vector<OutlinePtr> areas;
    for (const Claims::Claim& claim : claims.all()) {
      areas.push_back(outline_of(claim.area));
    }
    const auto covered = unions_.unite(std::move(areas));
    if (!covered) {
      return failure_of(covered);
    }
    const std::string key = *covered ? "gaps " + (*covered)->key() : "gaps ";
    const auto holes = flaws(key, Parts::kApart, [&] { return holes_in(*covered); });
    if (!holes) {
      return failure_of(holes);
    }
    report_gaps(*holes, claims, nullptr);
    for (const DatasetPtr& dataset : catalog_.datasets()) {
      if (std::ranges::none_of(catalog_.provisioned(), [&](const SourceGround& ground) {
            return ground.area == dataset->provisioning &&
                   (ground.service.is_root() || ground.service == service_);
          })) {
        continue;
      }
      const geo::IndexedArea& promised = *dataset->provisioning;
      const auto gaps = flaws(key + " in " + promised.key(), Parts::kApart,
                              [&] { return gaps_at_edge(promised.polygons(), *covered); });
      if (!gaps) {
        return failure_of(gaps);
      }
      report_gaps(*gaps, claims, dataset.get());
    }
    return *covered ? find_slits(claims, *covered) : Result<>();
  }

  static bool has_several_sources(const Records& records) {
    return std::ranges::any_of(
        records, [&](const Record* record) { return record->source != records.front()->source; });
  }

  /// Borders that do not meet leave a gap that is open at its ends, and so is no hole.
  Result<> find_slits(const Claims& claims, const OutlinePtr& covered) {
    Records all;
    for (const Claims::Claim& claim : claims.all()) {
      all.insert(all.end(), claim.records.begin(), claim.records.end());
    }
    if (!has_several_sources(all)) {
      return {};
    }
    const auto slits = flaws("slits " + covered->key(), Parts::kApart, [&] {
      const geo::Area whole = without_holes(covered->polygons());
      return geo::geos::attempt([&] {
               return fill_gaps(
                   {.areas = {whole}, .known = {geo::kWorld}, .width = settings_.gap_width}, fills_,
                   cancelled_);
             })
          .and_then(
              [&](const Filled& filled) { return geo::subtract(filled.areas.front(), whole); });
    });
    return slits.map([&](const Flaws& found) {
      for (const auto& slit : found) {
        // A shorter one is no more than a corner, such as where two coasts join.
        const geo::Box box = geo::box_of(slit->front().exterior);
        if (geo::distance({box.south, box.west}, {box.north, box.east}) > settings_.gap_width &&
            has_several_sources(claims.bordering(slit->front()))) {
          report_gaps({slit}, claims, nullptr);
        }
      }
    });
  }

  Result<> find_outside(const Records& records) {
    const Borders& borders = *catalog_.borders();
    const geo::AreaPtr limit = borders.limit_for(service_);
    for (const Record* record : records) {
      for (const civic::Address& boundary : record->civic) {
        if (borders.allowance().admits(service_) && !borders.allowance().holds(boundary)) {
          found_.push_back(finding(Finding::Kind::kOutside, {record}, nullptr));
          found_.back().civic = boundary;
        }
      }
      if (!limit || !record->area) {
        continue;
      }
      const auto beyond =
          flaws("outside " + record->area->key() + limit->key(), Parts::kTogether, [&] {
            return record->area->lies_within(*limit)
                       ? geo::Area()
                       : geo::subtract(record->area->polygons(), limit->polygons());
          });
      if (!beyond) {
        return failure_of(beyond);
      }
      for (const auto& area : *beyond) {
        found_.push_back(finding(Finding::Kind::kOutside, {record}, area));
      }
    }
    return {};
  }

  void find_civic_overlaps(const Records& records) {
    std::map<std::string, std::pair<const civic::Address*, Records>> by_key;
    for (const Record* record : records) {
      for (const civic::Address& boundary : record->civic) {
        if (civic::is_hint(boundary)) {
          continue;
        }
        const auto entry = by_key.try_emplace(boundary.key(), &boundary, Records()).first;
        entry->second.second.push_back(record);
      }
    }
    for (const auto& [key, entry] : by_key) {
      const Records& rivals = entry.second;
      const auto leads_elsewhere = [&](const Record* record) {
        return record->uris != rivals.front()->uris ||
               (record->is_region() && record->source != rivals.front()->source);
      };
      if (std::ranges::any_of(rivals, leads_elsewhere)) {
        found_.push_back(finding(Finding::Kind::kOverlap, rivals, nullptr));
        found_.back().civic = *entry.first;
      }
    }
  }

  const Catalog& catalog_;
  AuditSettings settings_;
  std::string threshold_key_;
  Unions& unions_;
  Memo<Flaws>& memo_;
  TileFills& fills_;
  const Cancelled& cancelled_;
  std::unordered_map<const Record*, const Dataset*> datasets_;

  ServiceUrn service_;              // of the layer in hand
  std::vector<Record> neighbours_;  // which have no `source_id`
  std::vector<Finding> found_;
};

}  // namespace

Result<std::vector<Finding>> audit(const Catalog& catalog, Timestamp now, AuditSettings settings,
                                   Unions& unions, Memo<Flaws>& memo, TileFills& fills,
                                   const Cancelled& cancelled) {
  Audit audit(catalog, settings, unions, memo, fills, cancelled);
  std::vector<Finding> findings;
  for (const auto& [service, layer] : catalog.layers()) {
    auto found = cancelled ? cancellation() : audit.of(*layer, now);
    if (!found) {
      return found;
    }
    std::ranges::move(*found, std::back_inserter(findings));
  }
  return findings;
}

}  // namespace waymark::derived
