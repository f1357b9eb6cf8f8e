#include "store/confinement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_set>
#include <utility>

#include "coverage/base/readable.hpp"
#include "coverage/base/text.hpp"
#include "coverage/derived/destination.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/match.hpp"
#include "store/address_claims.hpp"

namespace waymark::store {
namespace {

constexpr std::size_t kMostNamed = 5;

std::string fingerprint_of(const civic::Address& address, std::span<const geo::Position> positions,
                           Period period, std::string text = {}) {
  text += fmt::format(" {} {} {}\n", period.effective.time_since_epoch().count(),
                      period.expire.time_since_epoch().count(), positions.size());
  text.append(reinterpret_cast<const char*>(positions.data()), positions.size_bytes());
  return digest(text + address.str());
}

std::string fingerprint_of(const civic::AddressPoint& point) {
  return fingerprint_of(point.address, {&point.position, 1}, point.period);
}

std::string fingerprint_of(const civic::RoadSide& side) {
  return fingerprint_of(side.street, side.line, side.period,
                        fmt::format("{} {} {} {} {}", side.from, side.to, side.validates,
                                    static_cast<int>(side.side), static_cast<int>(side.parity)));
}

std::span<const geo::Position> positions_of(const civic::AddressPoint& point) {
  return {&point.position, 1};
}
std::span<const geo::Position> positions_of(const civic::RoadSide& side) {
  return side.line;
}

const civic::Address& address_of(const civic::AddressPoint& point) {
  return point.address;
}
const civic::Address& address_of(const civic::RoadSide& side) {
  return side.street;
}

void add_to_book(civic::AddressBook::Builder& book, const civic::AddressPoint& point) {
  book.add_point(point.address, point.position, point.period);
}
void add_to_book(civic::AddressBook::Builder& book, const civic::RoadSide& side) {
  book.add_road(side);
}

/// Shows `visit` each point and each road side. `book` may be null.
template <typename Visit>
void for_each_entry(const civic::AddressBookPtr& book, Visit visit) {
  if (book) {
    book->for_each_point(visit);
    book->for_each_road(visit);
  }
}

std::unordered_set<std::string> fingerprints_of(const civic::AddressBookPtr& book) {
  std::unordered_set<std::string> all;
  for_each_entry(book, [&](const auto& entry) { all.insert(fingerprint_of(entry)); });
  return all;
}

bool have_one_area(const geo::AreaPtr& a, const geo::AreaPtr& b) {
  return a && b ? a->key() == b->key() : a == b;
}

/// Tells the features that a dataset has, just as they are, from all others.
class FeatureSet {
 public:
  explicit FeatureSet(const Dataset& dataset) {
    for (const RecordPtr& feature : dataset.features) {
      features_[{feature->service.str(), feature->feature_id}] = feature;
    }
  }

  bool has(const Record& feature) const {
    const auto found = features_.find({feature.service.str(), feature.feature_id});
    return found != features_.end() && found->second->says_the_same(feature);
  }

 private:
  std::map<std::pair<std::string, std::string>, RecordPtr> features_;
};

/// The things of one kind that reach outside.
struct Strays {
  std::size_t count = 0;
  std::vector<std::string> names;  // of the first few
  geo::Metres reach = 0;

  void add(const std::string& name, geo::Metres metres) {
    ++count;
    reach = std::max(reach, metres);
    if (names.size() < kMostNamed && std::ranges::count(names, name) == 0) {
      names.push_back(name);
    }
  }

  /// `2 boundaries ('North'; 'South'), by up to 340 m`.
  std::string describe(std::string_view one, std::string_view many) const {
    return fmt::format("{} ({}{}){}", counted(count, one, many), fmt::join(names, "; "),
                       count > kMostNamed ? "; and more" : "",
                       reach > 0 ? fmt::format(" by up to {} m", grouped(metres())) : "");
  }

  std::size_t metres() const { return static_cast<std::size_t>(std::ceil(reach)); }
};

class Confinement {
 public:
  Confinement(Dataset& next, const Dataset& current, const Catalog& catalog, const Token& token,
              const EditorRegion& region, Clip clip, Timestamp now)
      : next_(next),
        current_(current),
        catalog_(catalog),
        region_(region),
        clips_(clip == Clip::kYes),
        claims_(catalog, token, region, now) {}

  Result<std::vector<std::string>> run() {
    cut_features();
    if (!have_one_area(next_.provisioning, current_.provisioning) && next_.provisioning) {
      next_.provisioning = cut(next_.provisioning, "the provisioning boundary");
    }
    if (!next_.addresses || !current_.addresses ||
        next_.addresses->key() != current_.addresses->key()) {
      compare_addresses();
    }
    check_withdrawn_features();
    check_places();
    return verdict();
  }

 private:
  void note(const Result<>& checked) {
    if (!checked && ++fault_count_ == 1) {
      fault_ = checked.error().message;
    }
  }

  /// Null if nothing is left.
  geo::AreaPtr cut(const geo::AreaPtr& area, const std::string& name) {
    if (region_.holds(*area)) {
      return area;
    }
    const auto inside = geo::cut(area, region_.exact());
    if (!inside) {
      note(fail("{} cannot be cut to the region: {}", name, inside.error().message));
      return area;
    }
    boundaries_.add(name, region_.reach_of(*area));
    needs_clip_ = needs_clip_ || !*inside || !region_.nearly_holds(*area);
    return *inside;
  }

  static std::string name_for(const Record& feature) {
    return fmt::format("'{}'", excerpt(derived::label_of(feature)));
  }

  /// Null if it is left out.
  RecordPtr cut_feature(const RecordPtr& feature) {
    if (feature->place && !region_.exact()->contains(*feature->place)) {
      boundaries_.add(name_for(*feature), region_.reach_of({&*feature->place, 1}));
      needs_clip_ = true;
      return nullptr;
    }
    Record inside = *feature;
    if (feature->area) {
      inside.area = cut(feature->area, name_for(*feature));
    }
    return feature->area && !inside.area ? nullptr : std::make_shared<const Record>(inside);
  }

  void cut_features() {
    const FeatureSet before(current_);
    for (RecordPtr& feature : next_.features) {
      if (!before.has(*feature)) {
        feature = cut_feature(feature);
      }
      if (feature && !before.has(*feature)) {
        check_claims_of(*feature, "");
      }
    }
    std::erase(next_.features, nullptr);
  }

  void check_claims_of(const Record& feature, std::string_view whose) {
    if (feature.place && !feature.area) {
      note(
          fail("{}{} is a place without a service area, so callers anywhere can be sent to it. "
               "Give it an area, or ask an admin to make this change",
               whose, name_for(feature)));
    }
    for (const civic::Address& boundary : feature.civic) {
      note_of(whose, claims_.check(boundary));
    }
  }

  void note_of(std::string_view whose, const Result<>& checked) {
    if (!checked) {
      note(fail("{}{}", whose, checked.error().message));
    }
  }

  void check_withdrawn_features() {
    const FeatureSet after(next_);
    for (const RecordPtr& feature : current_.features) {
      if (after.has(*feature)) {
        continue;
      }
      if (feature->area && !region_.holds(*feature->area)) {
        withdrawn_.add(name_for(*feature), region_.reach_of(*feature->area));
      } else if (feature->place && !region_.exact()->contains(*feature->place)) {
        withdrawn_.add(name_for(*feature), region_.reach_of({&*feature->place, 1}));
      }
      check_claims_of(*feature, kInService);
    }
    const geo::AreaPtr& provisioning = current_.provisioning;
    // It holds for the services of its dataset, so those are part of what it says.
    const bool is_kept = have_one_area(provisioning, next_.provisioning) &&
                         services_of(current_) == services_of(next_);
    if (provisioning && !is_kept && !region_.holds(*provisioning)) {
      withdrawn_.add("the provisioning boundary", region_.reach_of(*provisioning));
    }
  }

  static std::set<ServiceUrn> services_of(const Dataset& dataset) {
    std::set<ServiceUrn> services;
    for (const RecordPtr& feature : dataset.features) {
      if (feature->area && !feature->place) {
        services.insert(feature->service);
      }
    }
    return services;
  }

  /// A service that has one place has no gaps, anywhere: see `Layer::has_places`.
  void check_places() {
    std::map<ServiceUrn, int> having;  // by how many of the two versions have a place of it
    for (const Dataset* dataset : {&current_, &std::as_const(next_)}) {
      std::set<ServiceUrn> services;
      for (const RecordPtr& feature : dataset->features) {
        if (feature->place && !feature->service.is_call_routing() &&
            services.insert(feature->service).second) {
          ++having[feature->service];
        }
      }
    }
    const std::set<RecordPtr> ours(current_.features.begin(), current_.features.end());
    for (const auto& [service, versions] : having) {
      bool has_others = false;
      bool has_other_places = false;
      for (const Layer* layer : lineage_of(catalog_, service)) {
        for (const RecordPtr& record : layer->records()) {
          has_others = has_others || !ours.contains(record);
          has_other_places = has_other_places || (!ours.contains(record) && record->place);
        }
      }
      if (versions == 1 && has_others && !has_other_places) {
        note(
            fail("the other datasets have no places of {}, and a first or last place changes its "
                 "answers in gaps everywhere. Ask an admin to make this change",
                 service.str()));
      }
    }
  }

  void compare_addresses() {
    const auto before = fingerprints_of(current_.addresses);
    std::unordered_set<std::string> kept;
    std::unordered_set<std::string> outside;
    for_each_entry(next_.addresses, [&](const auto& entry) {
      std::string fingerprint = fingerprint_of(entry);
      if (before.contains(fingerprint)) {
        kept.insert(std::move(fingerprint));
      } else if (region_.nearly_holds(positions_of(entry))) {
        note(claims_.check(entry));
      } else {
        outside.insert(std::move(fingerprint));
        add_stray(addresses_, entry);
        needs_clip_ = true;
      }
    });
    for_each_entry(kept.size() < before.size() ? current_.addresses : nullptr,
                   [&](const auto& entry) {
                     if (kept.contains(fingerprint_of(entry))) {
                       return;
                     }
                     if (region_.nearly_holds(positions_of(entry))) {
                       note_of(kInService, claims_.check(entry));
                     } else {
                       add_stray(withdrawn_, entry);
                     }
                   });
    if (clips_ && !outside.empty()) {
      civic::AddressBook::Builder builder;
      for_each_entry(next_.addresses, [&](const auto& entry) {
        if (!outside.contains(fingerprint_of(entry))) {
          add_to_book(builder, entry);
        }
      });
      const civic::AddressBookPtr book = builder.finish();
      next_.addresses = book->point_count() + book->road_count() > 0 ? book : nullptr;
    }
  }

  template <typename Entry>
  void add_stray(Strays& strays, const Entry& entry) {
    constexpr std::size_t kMostMeasured = 1000;
    strays.add(address_of(entry).str(),
               strays.count < kMostMeasured ? region_.reach_of(positions_of(entry)) : 0);
  }

  std::vector<std::string> strays() const {
    std::vector<std::string> kinds;
    if (boundaries_.count > 0) {
      kinds.push_back(boundaries_.describe("feature", "features"));
    }
    if (addresses_.count > 0) {
      kinds.push_back(addresses_.describe("address or road side", "addresses or road sides"));
    }
    return kinds;
  }

  Result<std::vector<std::string>> verdict() const {
    const bool is_empty = next_.features.empty() && !next_.addresses && !next_.provisioning;
    if (needs_clip_ && is_empty) {
      return fail("all of it lies outside the token's region: {}. Check the file and its --crs",
                  fmt::join(strays(), ", and "));
    }
    if (needs_clip_ && !clips_) {
      return fail(
          "it reaches outside the token's region with {}. Import it with --clip to keep only what "
          "lies inside, or ask an admin for a token with a wider region",
          fmt::join(strays(), ", and "));
    }
    if (withdrawn_.count > 0) {
      return fail(
          "the version in service reaches outside the token's region with {}, and this would "
          "change "
          "answers there. Ask an admin to make this change, or for a token with --margin {}",
          withdrawn_.describe("feature or address", "features or addresses"),
          withdrawn_.metres() + 1);
    }
    if (fault_count_ > 0) {
      return fail("{}{}", fault_,
                  fault_count_ > 1
                      ? fmt::format(". That is the first of {} faults", grouped(fault_count_))
                      : "");
    }
    std::vector<std::string> warnings = strays();
    for (std::string& warning : warnings) {
      warning = "what reached outside the token's region is left out: " + warning;
    }
    return warnings;
  }

  static constexpr std::string_view kInService = "in the version in service, ";

  Dataset& next_;
  const Dataset& current_;
  const Catalog& catalog_;
  const EditorRegion& region_;
  bool clips_;
  AddressClaims claims_;

  Strays boundaries_;
  Strays addresses_;
  Strays withdrawn_;
  bool needs_clip_ = false;
  std::string fault_;  // the first that no cut mends
  std::size_t fault_count_ = 0;
};

}  // namespace

Result<std::vector<std::string>> confine(Dataset& next, const Catalog& catalog, const Token& token,
                                         Clip clip, Timestamp now) {
  if (token.role != TokenRole::kAdmin && !std::ranges::all_of(next.features, &Record::is_mapping)) {
    return fail("only an admin may enter the regions of other servers");
  }
  if (!token.region) {
    if (clip == Clip::kYes) {
      return fail("--clip cuts to the token's region, and the token {} has none", token.name);
    }
    return {};
  }
  const auto region = EditorRegion::of(token.region);
  if (!region) {
    return failure_of(region);
  }
  const Dataset nothing;
  const auto current = std::ranges::find(catalog.datasets(), next.name, &Dataset::name);
  return Confinement(next, current != catalog.datasets().end() ? **current : nothing, catalog,
                     token, *region, clip, now)
      .run();
}

}  // namespace waymark::store
