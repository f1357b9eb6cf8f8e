#include "coverage/catalog.hpp"

#include <algorithm>
#include <tuple>

namespace waymark {
namespace {

bool by_identity(const RecordPtr& a, const RecordPtr& b) {
  return std::tie(a->source, a->source_id) < std::tie(b->source, b->source_id);
}

}  // namespace

Catalog::Catalog(ServerName self, std::vector<DatasetPtr> datasets,
                 std::span<const RecordPtr> received, Timestamp now, const Catalog* previous)
    : self_(std::move(self)), datasets_(std::move(datasets)) {
  std::map<ServiceUrn, std::vector<RecordPtr>> by_service;
  const auto add = [&](const RecordPtr& record) {
    if (!record->is_deletion()) {
      by_service[record->service].push_back(record);
    }
  };
  std::ranges::for_each(received, add);
  for (const DatasetPtr& dataset : datasets_) {
    std::ranges::for_each(dataset->features, add);
    if (dataset->addresses) {
      address_books_.push_back(dataset->addresses);
    }
  }
  for (auto& [service, records] : by_service) {
    if (!std::ranges::is_sorted(records, by_identity)) {
      std::ranges::sort(records, by_identity);
    }
    const Layer* old = previous != nullptr ? previous->layer(service) : nullptr;
    auto& layer = layers_[service];
    if (old != nullptr && old->is_current(now) && std::ranges::equal(old->records(), records)) {
      layer = previous->layers_.at(service);
    } else {
      layer = std::make_shared<Layer>(std::move(records), now, old);
    }
    holds_until_ = std::min(holds_until_, layer->holds_until());
  }
}

const Layer* Catalog::layer(const ServiceUrn& service) const {
  const auto found = layers_.find(service);
  return found != layers_.end() ? found->second.get() : nullptr;
}

bool Catalog::hides_children(const Record& record) const {
  bool hides = record.is_region();
  for_layers_within(record.service, [&](const Layer& below) {
    hides = hides && (below.service() == record.service || !below.has_source(record.source));
  });
  return hides;
}

}  // namespace waymark
