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

Json describe_service(const derived::ServiceImpact& impact) {
  constexpr std::size_t kMostMoves = 20;
  Json moves = Json::array();
  std::size_t count = 0;
  for (const derived::Move& move : impact.moves) {
    if (!move.from.empty() && ++count <= kMostMoves) {
      moves.push_back({{"old_uri", move.from},
                       {"new_uri", or_null(move.to)},
                       {"area_m2", to_hundredths(move.amount.square_metres)},
                       {"addresses", move.amount.addresses}});
    }
  }
  return {{"lost_m2", to_hundredths(impact.lost.square_metres)},
          {"gained_m2", to_hundredths(impact.gained.square_metres)},
          {"moved_m2", to_hundredths(impact.moved.square_metres)},
          {"addresses_lost", impact.lost.addresses},
          {"addresses_gained", impact.gained.addresses},
          {"addresses_moved", impact.moved.addresses},
          {"ground_percent", to_hundredths(impact.ground_percent)},
          {"addresses_percent", to_hundredths(impact.address_percent)},
          {"move_count", count},
          {"moves", std::move(moves)}};
}

}  // namespace

Json describe_change(const std::string& dataset, const store::ImportReport& report, bool dry_run) {
  Json impact;
  if (report.impact) {
    impact = Json::object();
    for (const derived::ServiceImpact& one : *report.impact) {
      impact[one.service.str()] = describe_service(one);
    }
  }
  Json body = describe_counts(report.features);
  body.update({{"dataset", dataset},
               {"dry_run", dry_run},
               {"version", report.version > 0 ? Json(report.version) : Json()},
               {"addresses", describe_counts(report.addresses)},
               {"identical", report.identical},
               {"outside", report.outside},
               {"impact", std::move(impact)},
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
