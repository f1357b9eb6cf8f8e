#include "node/admin/totals.hpp"

namespace waymark::admin {

Totals::Totals(const View& view) : datasets(view.catalog->datasets().size()) {
  for (const auto& [service, layer] : view.catalog->layers()) {
    for (const RecordPtr& record : layer->records()) {
      if (record->period.holds(view.now)) {
        ++(record->is_mapping() ? mappings : regions);
      }
    }
  }
  for (const DatasetPtr& dataset : view.catalog->datasets()) {
    addresses += address_count(*dataset);
  }
  for (const sync::SourceStatus& source : view.sources) {
    stale_records += source.stale_records;
    withheld_records += source.withheld;
  }
}

std::size_t address_count(const Dataset& dataset) {
  return dataset.addresses ? dataset.addresses->point_count() + dataset.addresses->road_count() : 0;
}

std::uint64_t query_count(const Activity& activity) {
  std::uint64_t total = 0;
  for (const QueryCounters* thread : activity.threads) {
    for (const QueryCounters::Histogram& histogram : thread->durations) {
      for (const Count& bucket : histogram.buckets) {
        total += bucket.get();
      }
    }
  }
  return total;
}

}  // namespace waymark::admin
