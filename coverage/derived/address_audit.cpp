#include "coverage/derived/address_audit.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/derived/destination.hpp"

namespace waymark::derived {
namespace {

/// Thrown to leave a walk through a book, which cannot be told to stop.
struct WalkCancelled {};

/// The numbers of one road side.
struct NumberedSide {
  std::uint32_t low = 0;
  std::uint32_t high = 0;
  civic::RoadSide::Parity parity{};
  civic::RoadSide::Side side{};
  geo::Position position;
  const Dataset* dataset = nullptr;

  bool admits(std::uint64_t number) const {
    using enum civic::RoadSide::Parity;
    return low <= number && number <= high && parity != (number % 2 == 1 ? kEven : kOdd);
  }

  std::string describe() const {
    using enum civic::RoadSide::Parity;
    return fmt::format("{} side, {}{} to {}",
                       side == civic::RoadSide::Side::kLeft ? "left" : "right",
                       parity == kOdd    ? "odd "
                       : parity == kEven ? "even "
                                         : "",
                       low, high);
  }
};

std::optional<std::uint64_t> first_shared(const NumberedSide& a, const NumberedSide& b) {
  const std::uint64_t first = std::max({a.low, b.low, 1U});
  for (const std::uint64_t number : {first, first + 1}) {
    if (a.admits(number) && b.admits(number)) {
      return number;
    }
  }
  return std::nullopt;
}

class AddressAudit {
 public:
  AddressAudit(const Catalog& catalog, Timestamp now, const Cancelled& cancelled)
      : catalog_(catalog), now_(now), cancelled_(cancelled) {
    for (const auto& [service, layer] : catalog.layers()) {
      if (service.is_call_routing()) {
        lineages_.push_back(lineage_of(catalog, service));
      }
    }
    std::ranges::stable_sort(
        lineages_, {}, [](const auto& lineage) { return lineage.front()->service().str().size(); });
    for (const DatasetPtr& dataset : catalog.datasets()) {
      if (dataset->addresses) {
        datasets_.push_back(dataset.get());
      }
    }
  }

  /// Names all that the findings depend on. An address may enter or leave service on any day.
  std::string key() const {
    std::string all = format_time(std::chrono::floor<std::chrono::days>(now_));
    for (const Dataset* dataset : datasets_) {
      all += dataset->name + '\n' + dataset->addresses->key();
    }
    for (const auto& lineage : lineages_) {
      all += '\n' + lineage.front()->service().str();
      for (const Entry& entry : lineage.front()->entries()) {
        all += fmt::format("\n{} {} {} {}", entry.record->source_id,
                           format_time(entry.record->last_updated), entry.serves(now_),
                           entry.is_stale(now_));
        all +=
            destination_of(entry.record.get()) + (entry.area != nullptr ? entry.area->key() : "");
      }
    }
    return digest(all);
  }

  std::vector<Finding> run() {
    find_range_overlaps();
    if (!lineages_.empty()) {
      set_roads_apart();
      find_conflicts(examine_points());
    }
    std::vector<Finding> all;
    for (auto& [kind, findings] : found_) {
      std::ranges::move(findings, std::back_inserter(all));
    }
    return all;
  }

 private:
  using Kind = Finding::Kind;
  using Destinations = std::vector<std::string>;  // one for each of `lineages_`

  bool is_full(Kind kind) { return found_[kind].size() >= kMaxFindings; }

  Finding::Party party(const Dataset& dataset, std::string name) const {
    return {.source = catalog_.self(), .dataset = dataset.name, .name = std::move(name)};
  }

  void report(Kind kind, ServiceUrn service, const civic::Address& address, geo::Position position,
              std::vector<Finding::Party> parties) {
    if (!is_full(kind)) {
      std::ranges::sort(parties);
      found_[kind].push_back({.kind = kind,
                              .service = std::move(service),
                              .parties = std::move(parties),
                              .civic = address,
                              .position = position});
    }
  }

  const ServiceUrn& service_of(std::size_t lineage) const {
    return lineages_[lineage].front()->service();
  }

  Destinations destinations_at(geo::Position position, const civic::Address& address) const {
    Destinations destinations;
    for (const auto& lineage : lineages_) {
      destinations.push_back(destination_of(record_at(lineage, position, &address, now_)));
    }
    return destinations;
  }

  bool is_wanted(const Period& period) const {
    if (cancelled_) {
      throw WalkCancelled();
    }
    return period.holds(now_);
  }

  template <typename Visit>
  void for_each_point(Visit visit) const {
    for (const Dataset* dataset : datasets_) {
      dataset->addresses->for_each_point([&](const civic::AddressPoint& point) {
        if (is_wanted(point.period)) {
          visit(*dataset, point);
        }
      });
    }
  }

  void find_range_overlaps() {
    std::map<std::string, std::pair<civic::Address, std::vector<NumberedSide>>> streets;
    for (const Dataset* dataset : datasets_) {
      dataset->addresses->for_each_road([&](const civic::RoadSide& road) {
        if (is_wanted(road.period)) {
          auto& [street, sides] = streets[road.street.key()];
          if (sides.empty()) {
            street = road.street;
          }
          sides.push_back({std::min(road.from, road.to), std::max(road.from, road.to), road.parity,
                           road.side, road.line[road.line.size() / 2], dataset});
        }
      });
    }
    for (auto& [key, entry] : streets) {
      auto& [street, sides] = entry;
      std::ranges::stable_sort(sides, {}, &NumberedSide::low);
      for (auto one = sides.begin(); one != sides.end() && !is_full(Kind::kRangeOverlap); ++one) {
        for (auto other = one + 1; other != sides.end() && other->low <= one->high; ++other) {
          if (const auto number = first_shared(*one, *other)) {
            civic::Address house = street;
            house.set("HNO", std::to_string(*number));
            report(
                Kind::kRangeOverlap, {}, house, other->position,
                {party(*one->dataset, one->describe()), party(*other->dataset, other->describe())});
          }
        }
      }
    }
  }

  /// A book locates an address by its point where it has one, so the roads need books of their own.
  void set_roads_apart() {
    for (const Dataset* dataset : datasets_) {
      civic::AddressBookPtr book = dataset->addresses;
      if (book->road_count() > 0 && book->point_count() > 0) {
        civic::AddressBook::Builder builder;
        book->for_each_road([&](const civic::RoadSide& road) {
          if (is_wanted(road.period)) {
            builder.add_road(road);
          }
        });
        book = builder.finish();
      }
      if (book->road_count() > 0) {
        roads_.emplace_back(dataset, std::move(book));
      }
    }
  }

  void compare_with_ranges(const Dataset& dataset, const civic::AddressPoint& point,
                           const Destinations& own) {
    for (const auto& [road_dataset, book] : roads_) {
      const auto position = civic::locate({&book, 1}, point.address, now_);
      const Destinations theirs =
          position ? destinations_at(*position, point.address) : Destinations();
      for (std::size_t i = 0; i < theirs.size(); ++i) {
        if (!own[i].empty() && !theirs[i].empty() && own[i] != theirs[i]) {
          return report(Kind::kRangeMismatch, service_of(i), point.address, point.position,
                        {party(dataset, "point that gets " + own[i]),
                         party(*road_dataset, "range that gives " + theirs[i])});
        }
      }
    }
  }

  /// Reports what shows in one point, and returns the hashes of the addresses whose points differ.
  std::set<std::uint64_t> examine_points() {
    std::vector<std::pair<std::uint64_t, std::uint64_t>> outcomes;  // by address, both as hashes
    for_each_point([&](const Dataset& dataset, const civic::AddressPoint& point) {
      const Destinations destinations = destinations_at(point.position, point.address);
      if (std::ranges::count(destinations, "") == std::ssize(destinations)) {
        return report(Kind::kAddressOutside, service_of(0), point.address, point.position,
                      {party(dataset, "point in no boundary")});
      }
      std::string all;
      for (const std::string& destination : destinations) {
        all.append(destination).append("\n");
      }
      outcomes.emplace_back(hash_of(point.address), std::hash<std::string>()(all));
      if (!is_full(Kind::kRangeMismatch)) {
        compare_with_ranges(dataset, point, destinations);
      }
    });
    std::ranges::sort(outcomes);
    std::set<std::uint64_t> suspects;
    for (std::size_t i = 1; i < outcomes.size() && suspects.size() < kMaxFindings; ++i) {
      if (outcomes[i].first == outcomes[i - 1].first && outcomes[i] != outcomes[i - 1]) {
        suspects.insert(outcomes[i].first);
      }
    }
    return suspects;
  }

  void find_conflicts(const std::set<std::uint64_t>& suspects) {
    if (suspects.empty()) {
      return;
    }
    struct Points {
      civic::AddressPoint first;
      std::map<Destinations, const Dataset*> outcomes;
    };
    std::map<std::string, Points> by_address;
    for_each_point([&](const Dataset& dataset, const civic::AddressPoint& point) {
      if (suspects.contains(hash_of(point.address))) {
        by_address.try_emplace(point.address.key(), Points{point})
            .first->second.outcomes.emplace(destinations_at(point.position, point.address),
                                            &dataset);
      }
    });
    for (const auto& [key, points] : by_address) {
      for (std::size_t i = 0; i < lineages_.size(); ++i) {
        std::set<std::string> seen = {""};
        std::vector<Finding::Party> parties;
        for (const auto& [destinations, dataset] : points.outcomes) {
          if (seen.insert(destinations[i]).second) {
            parties.push_back(party(*dataset, "point that gets " + destinations[i]));
          }
        }
        if (parties.size() > 1) {
          report(Kind::kAddressConflict, service_of(i), points.first.address, points.first.position,
                 std::move(parties));
          break;
        }
      }
    }
  }

  const Catalog& catalog_;
  Timestamp now_;
  const Cancelled& cancelled_;
  std::vector<std::vector<const Layer*>> lineages_;  // of the call-routing services
  std::vector<const Dataset*> datasets_;             // those with addresses
  std::vector<std::pair<const Dataset*, civic::AddressBookPtr>> roads_;
  std::map<Kind, std::vector<Finding>> found_;
};

}  // namespace

Result<std::vector<Finding>> audit_addresses(const Catalog& catalog, Timestamp now,
                                             Memo<std::vector<Finding>>& memo,
                                             const Cancelled& cancelled) {
  if (catalog.address_books().empty()) {
    return {};
  }
  AddressAudit audit(catalog, now, cancelled);
  return memo.recall(audit.key(), [&]() -> Result<std::vector<Finding>> {
    try {
      return audit.run();
    } catch (const WalkCancelled&) {
      return cancellation();
    }
  });
}

}  // namespace waymark::derived
