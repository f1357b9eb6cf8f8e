#pragma once

#include <string>

#include "node/admin/json.hpp"

namespace waymark::admin {

/// The schema `Impact` of docs/openapi.yaml, for each service.
Json describe_impact(const store::ImpactSummary& summary);

/// The schema `Change` of docs/openapi.yaml, without `diff`.
Json describe_change(const std::string& dataset, const store::ImportReport& report, bool dry_run);

/// The ground that changes, as a GeoJSON FeatureCollection.
Json describe_diff(const derived::Impact& impact);

}  // namespace waymark::admin
