#include "coverage/derived/list_basis.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <optional>
#include <set>

namespace waymark::derived {
namespace {

using DirectedEdge = std::array<geo::Degrees, 4>;

std::vector<DirectedEdge> sorted_edges(const geo::Area& area) {
  std::vector<DirectedEdge> edges;
  const auto add = [&](const geo::Ring& ring) {
    for (std::size_t i = 1; i < ring.size(); ++i) {
      edges.push_back({ring[i - 1].lat, ring[i - 1].lon, ring[i].lat, ring[i].lon});
    }
  };
  for (const geo::Polygon& polygon : area) {
    add(polygon.exterior);
    std::ranges::for_each(polygon.holes, add);
  }
  std::ranges::sort(edges);
  return edges;
}

/// The edges that only one of two areas has enclose all the ground that only one has.
std::optional<geo::Box> box_of_difference(const geo::Area& a, const geo::Area& b) {
  std::vector<DirectedEdge> differing;
  std::ranges::set_symmetric_difference(sorted_edges(a), sorted_edges(b),
                                        std::back_inserter(differing));
  std::optional<geo::Box> box;
  for (const DirectedEdge& edge : differing) {
    const geo::Box own = geo::Box::at({edge[0], edge[1]}).with(geo::Box::at({edge[2], edge[3]}));
    box = box.value_or(own).with(own);
  }
  return box;
}

}  // namespace

ListBasis::ListBasis(const Catalog& catalog)
    : known_(catalog.borders()->known().begin(), catalog.borders()->known().end()),
      allowance_(catalog.borders()->allowance().key()) {
  for (const auto& [service, layer] : catalog.layers()) {
    for (const RecordPtr& record : layer->records()) {
      if (record->area) {
        const Period& period = record->period;
        std::string terms = period == Period()
                                ? ""
                                : fmt::format("{} {} ", period.effective.time_since_epoch().count(),
                                              period.expire.time_since_epoch().count());
        terms += catalog.hides_children(*record) ? record->source.str() : "";
        terms += can_offer(*record) ? "" : "none";
        grounds_[service].push_back(
            {record->area, std::move(terms), record->source.str() + ' ' + record->source_id});
      }
    }
  }
  for (const BorderReportPtr& report : catalog.borders()->reports()) {
    for (const SourceGround& neighbour : report->neighbours) {
      grounds_[ServiceUrn()].push_back(
          {neighbour.area, neighbour.service.str(), neighbour.source.str()});
    }
  }
  for (auto& [service, grounds] : grounds_) {
    std::ranges::sort(grounds, {}, &Ground::identity);
  }
}

std::vector<geo::Box> ListBasis::changes_between(const Grounds& before, const Grounds& after) {
  Grounds gone;
  Grounds come;
  std::ranges::set_difference(before, after, std::back_inserter(gone), {}, &Ground::identity,
                              &Ground::identity);
  std::ranges::set_difference(after, before, std::back_inserter(come), {}, &Ground::identity,
                              &Ground::identity);
  std::multimap<std::string, geo::AreaPtr> unpaired;
  for (const Ground& ground : gone) {
    unpaired.emplace(ground.owner + ' ' + ground.terms, ground.area);
  }
  std::vector<geo::Box> boxes;
  for (const Ground& ground : come) {
    const auto earlier = unpaired.find(ground.owner + ' ' + ground.terms);
    if (earlier == unpaired.end()) {
      std::ranges::copy(ground.area->boxes(), std::back_inserter(boxes));
      continue;
    }
    if (const auto box = box_of_difference(earlier->second->polygons(), ground.area->polygons())) {
      boxes.push_back(*box);
    }
    unpaired.erase(earlier);
  }
  for (const auto& [owner, area] : unpaired) {
    std::ranges::copy(area->boxes(), std::back_inserter(boxes));
  }
  return boxes;
}

std::map<ServiceUrn, std::vector<geo::Box>> ListBasis::changes_in(const ListBasis& later) const {
  if (known_ != later.known_ || allowance_ != later.allowance_) {
    return {{ServiceUrn(), {geo::kWorld}}};
  }
  std::set<ServiceUrn> services;
  for (const ListBasis* basis : {this, &later}) {
    for (const auto& [service, grounds] : basis->grounds_) {
      services.insert(service);
    }
  }
  const Grounds none;
  std::map<ServiceUrn, std::vector<geo::Box>> changes;
  for (const ServiceUrn& service : services) {
    const auto of = [&](const ListBasis& basis) -> const Grounds& {
      return basis.grounds_.contains(service) ? basis.grounds_.at(service) : none;
    };
    if (std::vector<geo::Box> boxes = changes_between(of(*this), of(later)); !boxes.empty()) {
      changes.emplace(service, std::move(boxes));
    }
  }
  return changes;
}

}  // namespace waymark::derived
