#include "node/admin/change_report.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

namespace waymark::admin {
namespace {

Json describe_counts(const store::Counts& counts) {
  return {{"added", counts.added},
          {"changed", counts.changed},
          {"removed", counts.removed},
          {"unchanged", counts.unchanged}};
}

double to_hundredths(double value) {
  return std::round(value * 100) / 100;
}

Json describe_service(const store::ServiceSummary& summary) {
  const derived::ServiceImpact& impact = summary.impact;
  Json moves = Json::array();
  for (const derived::Move& move : impact.moves) {
    moves.push_back({{"old_uri", move.from},
                     {"new_uri", or_null(move.to)},
                     {"area_m2", to_hundredths(move.amount.square_metres)},
                     {"addresses", move.amount.addresses}});
  }
  return {{"lost_m2", to_hundredths(impact.lost.square_metres)},
          {"gained_m2", to_hundredths(impact.gained.square_metres)},
          {"moved_m2", to_hundredths(impact.moved.square_metres)},
          {"addresses_lost", impact.lost.addresses},
          {"addresses_gained", impact.gained.addresses},
          {"addresses_moved", impact.moved.addresses},
          {"ground_percent", to_hundredths(impact.ground_percent)},
          {"addresses_percent", to_hundredths(impact.address_percent)},
          {"move_count", summary.move_count},
          {"moves", std::move(moves)}};
}

}  // namespace

Json describe_impact(const store::ImpactSummary& summary) {
  Json services = Json::object();
  for (const store::ServiceSummary& one : summary) {
    services[one.impact.service.str()] = describe_service(one);
  }
  return services;
}

Json describe_change(const std::string& dataset, const store::ImportReport& report, bool dry_run) {
  Json body = describe_counts(report.features);
  body.update(
      {{"dataset", dataset},
       {"dry_run", dry_run},
       {"version", report.version > 0 ? Json(report.version) : Json()},
       {"addresses", describe_counts(report.addresses)},
       {"identical", report.identical},
       {"outside", report.outside},
       {"impact", report.impact ? describe_impact(store::summarise(*report.impact)) : Json()},
       {"needs_force", report.needs_force},
       {"warnings", report.warnings},
       {"summary", report.summary()}});
  return body;
}

Json describe_diff(const derived::Impact& impact) {
  Json features = Json::array();
  for (const derived::ServiceImpact& one : impact) {
    for (const derived::Move& move : one.moves) {
      for (const geo::AreaPtr& area : move.ground) {
        features.push_back({{"type", "Feature"},
                            {"properties",
                             {{"service", one.service.str()},
                              {"old_uri", or_null(move.from)},
                              {"new_uri", or_null(move.to)},
                              {"area_m2", to_hundredths(area->square_metres())}}},
                            {"geometry", geometry_of(area)}});
      }
    }
  }
  return {{"type", "FeatureCollection"}, {"features", std::move(features)}};
}

}  // namespace waymark::admin
