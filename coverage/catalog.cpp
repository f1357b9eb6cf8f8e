#include "coverage/catalog.hpp"

#include <algorithm>
#include <set>
#include <tuple>

namespace waymark {
namespace {

bool by_identity(const RecordPtr& a, const RecordPtr& b) {
  return std::tie(a->source, a->source_id) < std::tie(b->source, b->source_id);
}

std::set<ServiceUrn> provisioned_services(const Dataset& dataset) {
  std::set<ServiceUrn> services;
  for (const RecordPtr& feature : dataset.features) {
    if (feature->area && !feature->place) {
      services.insert(feature->service);
    }
  }
  return services.empty() ? std::set{ServiceUrn()} : services;
}

}  // namespace

Catalog::Catalog(ServerName self, std::vector<DatasetPtr> datasets,
                 std::span<const RecordPtr> received, Timestamp now, const Catalog* previous,
                 BordersPtr borders)
    : self_(std::move(self)),
      datasets_(std::move(datasets)),
      borders_(borders ? std::move(borders) : std::make_shared<const Borders>()) {
  std::map<ServiceUrn, std::vector<RecordPtr>> by_service;
  const auto add = [&](const RecordPtr& record) {
    if (record->is_deletion()) {
      return;
    }
    if (record->gap_terms) {
      gap_records_.push_back(record);
    } else {
      by_service[record->service].push_back(record);
    }
  };
  std::ranges::for_each(received, add);
  for (const DatasetPtr& dataset : datasets_) {
    std::ranges::for_each(dataset->features, add);
    if (dataset->addresses) {
      address_books_.push_back(dataset->addresses);
    }
    if (dataset->provisioning) {
      for (const ServiceUrn& service : provisioned_services(*dataset)) {
        provisioned_.push_back({self_, service, dataset->provisioning});
      }
    }
  }
  std::ranges::sort(gap_records_, by_identity);
  for (auto& [service, records] : by_service) {
    if (!std::ranges::is_sorted(records, by_identity)) {
      std::ranges::sort(records, by_identity);
    }
    const Layer* old = previous != nullptr ? previous->layer(service) : nullptr;
    auto& layer = layers_[service];
    geo::AreaPtr limit = borders_->limit_for(service);
    if (old != nullptr && old->is_current(now) && old->has_limit(limit) &&
        std::ranges::equal(old->records(), records)) {
      layer = previous->layers_.at(service);
    } else {
      layer = std::make_shared<Layer>(std::move(records), now, old, std::move(limit));
    }
    holds_until_ = std::min(holds_until_, layer->holds_until());
  }
}

const Layer* Catalog::layer(const ServiceUrn& service) const {
  const auto found = layers_.find(service);
  return found != layers_.end() ? found->second.get() : nullptr;
}

const GapTerms* Catalog::gap_terms_of(const ServerName& source, const ServiceUrn& service) const {
  for (auto at = std::ranges::lower_bound(gap_records_, source, {}, &Record::source);
       at != gap_records_.end() && (*at)->source == source; ++at) {
    if ((*at)->service == service) {
      return (*at)->gap_terms.get();
    }
  }
  return nullptr;
}

bool Catalog::hides_children(const Record& record) const {
  bool hides = record.is_region();
  for_layers_within(record.service, [&](const Layer& below) {
    hides = hides && (below.service() == record.service || !below.has_source(record.source));
  });
  return hides;
}

}  // namespace waymark
