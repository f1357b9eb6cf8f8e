#include "coverage/derived/border_report.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::derived {
namespace {

/// Gathers boxes into one for each cell of the map in which some have their middle.
class BoxGatherer {
 public:
  void add(std::span<const geo::Box> boxes) {
    constexpr geo::Degrees kCell = 10;
    for (const geo::Box& box : boxes) {
      const std::pair cell(std::floor((box.south + box.north) / 2 / kCell),
                           std::floor((box.west + box.east) / 2 / kCell));
      geo::Box& all = cells_.try_emplace(cell, box).first->second;
      all = all.with(box);
    }
  }

  /// Grown by `margin`, and then out to the next tenth of a degree.
  std::vector<geo::Box> grown(geo::Metres margin) const {
    std::vector<geo::Box> boxes;
    for (const auto& [cell, all] : cells_) {
      for (const geo::Box& box : geo::boxes_around(all, margin)) {
        boxes.push_back({std::floor(box.south * 10) / 10, std::floor(box.west * 10) / 10,
                         std::ceil(box.north * 10) / 10, std::ceil(box.east * 10) / 10});
      }
    }
    return boxes;
  }

 private:
  std::map<std::pair<double, double>, geo::Box> cells_;
};

/// Two parents may pass on the same ground, and parents in a ring would add to it for ever.
void drop_repeats(std::vector<SourceGround>& grounds) {
  std::set<std::tuple<ServerName, ServiceUrn, std::string>> seen;
  std::erase_if(grounds, [&](const SourceGround& ground) {
    return !seen.emplace(ground.source, ground.service, ground.area->key()).second;
  });
}

std::string version_of(const BorderReport& report, std::string_view allowance) {
  FieldWriter all;
  all.text(allowance);
  for (const auto* boxes : {&report.asked, &report.known}) {
    all.number(boxes->size());
    for (const geo::Box& box : *boxes) {
      all.text(fmt::format("{} {} {} {}", box.south, box.west, box.north, box.east));
    }
  }
  for (const auto* grounds : {&report.neighbours, &report.provisioned}) {
    all.number(grounds->size());
    for (const SourceGround& ground : *grounds) {
      all.text(ground.source.str()).text(ground.service.str()).text(ground.area->key());
    }
  }
  return digest(all.take());
}

}  // namespace

std::vector<geo::Box> vicinity_of(const Catalog& catalog, GapRules rules) {
  BoxGatherer gatherer;
  for (const auto& [service, layer] : catalog.layers()) {
    for (const Entry& entry : layer->entries()) {
      if (entry.area != nullptr) {
        gatherer.add(entry.area->boxes());
      }
    }
  }
  for (const SourceGround& ground : catalog.provisioned()) {
    gatherer.add(ground.area->boxes());
  }
  for (const RecordPtr& record : catalog.gap_records()) {
    if (record->gap_terms->provisioned) {
      gatherer.add(record->gap_terms->provisioned->boxes());
    }
  }
  // A gap lies within half its width of our ground, and a circle through it reaches a width more.
  return gatherer.grown(std::max(1.6 * rules.width, 2 * rules.margin) + 100);
}

BorderReport outline_report(const Catalog& catalog, const ServerName& child,
                            std::vector<geo::Box> asked, std::string_view authority,
                            Timestamp now) {
  const Borders& borders = *catalog.borders();
  BorderReport report{.parent = catalog.self(),
                      .asked = std::move(asked),
                      .provisioned = {catalog.provisioned().begin(), catalog.provisioned().end()}};
  for (const BorderReportPtr& above : borders.reports()) {
    std::ranges::copy(above->provisioned, std::back_inserter(report.provisioned));
  }
  // The child may be the nearest to any part of that ground.
  BoxGatherer provisioned;
  for (const SourceGround& ground : report.provisioned) {
    provisioned.add(ground.area->boxes());
  }
  std::vector<geo::Box> boxes = provisioned.grown(0);
  boxes.insert(boxes.end(), report.asked.begin(), report.asked.end());
  report.known = box_intersection(boxes, borders.known());

  const auto add = [&](const SourceGround& ground) {
    if (ground.source != child &&
        std::ranges::any_of(boxes, [&](const geo::Box& box) { return ground.area->meets(box); })) {
      report.neighbours.push_back(ground);
    }
  };
  for (const auto& [service, layer] : catalog.layers()) {
    for (const Entry* entry : layer->near(boxes, now)) {
      add({entry->record->source, service, entry->record->area});
    }
  }
  for (const BorderReportPtr& above : borders.reports()) {
    std::ranges::for_each(above->neighbours, add);
  }
  drop_repeats(report.neighbours);
  drop_repeats(report.provisioned);
  report.version = version_of(report, borders.allowance().key().append(authority));
  return report;
}

Result<> cut_to_boxes(BorderReport& report) {
  std::vector<geo::Box> boxes = report.asked;
  boxes.insert(boxes.end(), report.known.begin(), report.known.end());
  const auto frame = geo::area_of_boxes(boxes).map(geo::indexed);
  if (!frame) {
    return failure_of(frame);
  }
  std::map<std::string, geo::AreaPtr> done;  // services often share an area
  for (SourceGround& neighbour : report.neighbours) {
    const auto [at, is_new] = done.try_emplace(neighbour.area->key());
    if (is_new) {
      at->second = geo::cut(neighbour.area, *frame).value_or(neighbour.area);
    }
    neighbour.area = at->second;
  }
  std::erase_if(report.neighbours, [](const SourceGround& ground) { return !ground.area; });
  return {};
}

}  // namespace waymark::derived
