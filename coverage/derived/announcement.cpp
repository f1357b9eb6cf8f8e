#include "coverage/derived/announcement.hpp"

#include <algorithm>
#include <iterator>
#include <optional>

#include "coverage/derived/border_report.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/record_id.hpp"

namespace waymark::derived {
namespace {

/// Until every parent has spoken of all its ground, a tree would send a call in a gap back up.
bool can_take_gaps(const Catalog& catalog, GapRules rules) {
  const Borders& borders = *catalog.borders();
  const std::vector<geo::Box> vicinity = vicinity_of(catalog, rules);
  return !borders.known().empty() &&
         std::ranges::all_of(borders.reports(), [&](const BorderReportPtr& report) {
           return report->asked == vicinity;
         });
}

/// A query finds no gap if its service or one above has places, and a parent may follow the region
/// of the service for any query below it.
bool is_related_to_places(const ServiceUrn& service, const Catalog& catalog) {
  return std::ranges::any_of(catalog.layers(), [&](const auto& other) {
    return other.second->has_places() && are_related(other.first, service);
  });
}

Result<GapTerms> terms_with_gaps(const Record& region, const Catalog& catalog, GapRules rules,
                                 Unions& unions) {
  std::vector<OutlinePtr> provisioned;
  for (const SourceGround& ground : catalog.provisioned()) {
    if (ground.service.is_root() || ground.service == region.service) {
      provisioned.push_back(outline_of(ground.area));
    }
  }
  for (const RecordPtr& record : catalog.gap_records()) {
    if (record->service == region.service && record->gap_terms->provisioned) {
      provisioned.push_back(outline_of(record->gap_terms->provisioned));
    }
  }
  return unions.unite(std::move(provisioned)).map([&](const OutlinePtr& all) {
    return GapTerms{rules, all ? all->indexed() : nullptr};
  });
}

/// Whole if it fits. Else just inside, since the parent's check forgives no rounding.
Result<geo::AreaPtr> fitted(const geo::AreaPtr& area, const geo::AreaPtr& ground,
                            Memo<geo::AreaPtr>& cuts) {
  if (!area || !ground) {
    return area;
  }
  auto whole = cuts.recall("whole " + area->key() + ground->key(), [&] {
    return Result<geo::AreaPtr>(area->lies_within(*ground) ? area : nullptr);
  });
  if (!whole || *whole) {
    return whole;
  }
  // This is asked for in every run, so that it is still known when the area changes.
  auto inner = cuts.recall("inset " + ground->key(),
                           [&] { return geo::inset(ground->polygons()).map(geo::indexed); });
  if (!inner || !*inner) {
    return inner;
  }
  return cuts.recall(area->key() + ground->key(), [&] {
    return geo::intersect(area->polygons(), (*inner)->polygons()).map(geo::indexed);
  });
}

/// Nothing where the parent is to get no such record.
Result<std::optional<Record>> fitted(Record record, const BorderReport* report,
                                     Memo<geo::AreaPtr>& cuts) {
  const Allowance allowance = report != nullptr ? report->allowance : Allowance();
  if (record.gap_terms) {
    if (!allowance.admits(record.service) || (allowance.is_limited && !allowance.ground)) {
      return std::nullopt;
    }
    return fitted(record.gap_terms->provisioned, allowance.ground, cuts)
        .map([&](geo::AreaPtr left) {
          GapTerms terms = *record.gap_terms;
          terms.provisioned = std::move(left);
          record.gap_terms = std::make_shared<const GapTerms>(std::move(terms));
          return std::optional(std::move(record));
        });
  }
  if (!allowance.admits(record.service)) {
    return record;
  }
  if (!allowance.civic.empty()) {
    record.civic = civic_intersection(record.civic, allowance.civic);
  }
  return fitted(record.area, allowance.ground, cuts).map([&](geo::AreaPtr left) {
    record.area = std::move(left);
    return record.area || !record.civic.empty() ? std::optional(std::move(record)) : std::nullopt;
  });
}

bool same_ground(const std::optional<Record>& a, const std::optional<Record>& b) {
  const auto key = [](const Record& record) {
    const geo::AreaPtr& area = record.gap_terms ? record.gap_terms->provisioned : record.area;
    return area ? area->key() : std::string();
  };
  return a && b ? key(*a) == key(*b) && a->civic == b->civic : !a && !b;
}

Result<> add_for_parents(Record whole, const Borders& borders, Memo<geo::AreaPtr>& cuts,
                         Announcement& announcement) {
  struct Cut {
    std::optional<Record> record;
    std::vector<ServerName> parents;
  };
  std::vector<Cut> distinct;
  for (const ServerName& parent : borders.parents()) {
    auto record = fitted(whole, borders.report_of(parent), cuts);
    if (!record) {
      return failure_of(record);
    }
    if (!*record && !whole.gap_terms) {
      announcement.warning = fmt::format(
          "all {} of {} lie outside what {} allows, so it sends no calls here; `waymark findings "
          "--kind outside` shows them",
          whole.area ? "boundaries" : "addresses", whole.service.str(), parent.str());
    }
    auto same = std::ranges::find_if(
        distinct, [&](const Cut& cut) { return same_ground(cut.record, *record); });
    if (same == distinct.end()) {
      same = distinct.insert(same, {std::move(*record)});
    }
    same->parents.push_back(parent);
  }
  if (distinct.empty()) {
    distinct.push_back({std::move(whole)});
  }
  for (Cut& cut : distinct) {
    if (cut.record && distinct.size() > 1) {
      cut.record->source_id = id_of_cut(cut.record->source_id, cut.parents);
    }
    if (cut.record) {
      announcement.records.push_back(std::move(*cut.record));
    }
  }
  return {};
}

}  // namespace

Result<Announcement> announcement_of(std::vector<Record> regions, const Catalog& catalog,
                                     GapRules rules, Unions& unions, Memo<geo::AreaPtr>& cuts) {
  const bool is_told = can_take_gaps(catalog, rules);
  std::vector<Record> gap_records;
  for (const Record& region : regions) {
    if (!region.area) {
      continue;
    }
    // Without terms, a parent would have to guess that our margin is as wide as its own.
    auto terms = is_told && !is_related_to_places(region.service, catalog)
                     ? terms_with_gaps(region, catalog, rules, unions)
                     : GapTerms{.rules = {.margin = rules.margin, .width = 0}, .takes_gaps = false};
    if (!terms) {
      return failure_of(terms);
    }
    gap_records.push_back({.source = region.source,
                           .source_id = gap_terms_id(region.service),
                           .service = region.service,
                           .gap_terms = std::make_shared<const GapTerms>(std::move(*terms))});
  }
  std::ranges::move(gap_records, std::back_inserter(regions));
  Announcement announcement;
  for (Record& record : regions) {
    if (const auto added =
            add_for_parents(std::move(record), *catalog.borders(), cuts, announcement);
        !added) {
      return failure_of(added);
    }
  }
  return announcement;
}

}  // namespace waymark::derived
