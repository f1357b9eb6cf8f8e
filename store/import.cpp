#include "store/import.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "coverage/base/readable.hpp"
#include "coverage/base/text.hpp"
#include "coverage/derived/destination.hpp"

namespace waymark::store {
namespace {

std::string identity_of(const Record& feature) {
  return feature.service.str() + ' ' + feature.feature_id;
}

Result<> check_feature(const Record& feature, const ServerName& self) {
  if (feature.feature_id.empty()) {
    return fail("it has no identity; pass --id");
  }
  if (feature.is_deletion() || (feature.is_region() && feature.source.empty())) {
    return fail("it needs a service and a URI; pass --service and --uri");
  }
  if (feature.is_region() && feature.source == self) {
    return fail("a region belongs to another server, and {} is this node", self.str());
  }
  std::set<std::string> schemes;
  for (const std::string& uri : feature.uris) {
    if (auto checked = check_uri(uri); !checked) {
      return checked;
    }
    // RFC 5222 §5.8: a client picks by scheme, so it could not choose between two of one.
    const std::string scheme = ascii_lower(uri.substr(0, uri.find(':')));
    if (!schemes.insert(scheme).second) {
      return fail("it has two URIs of the scheme '{}', and a mapping may have only one of each",
                  excerpt(scheme));
    }
  }
  return {};
}

template <typename Keyed>
bool same_key(const std::shared_ptr<const Keyed>& a, const std::shared_ptr<const Keyed>& b) {
  return a && b ? a->key() == b->key() : a == b;
}

std::unordered_map<std::string, RecordPtr> features_by_identity(const Dataset& dataset) {
  std::unordered_map<std::string, RecordPtr> features;
  for (const RecordPtr& feature : dataset.features) {
    features.emplace(identity_of(*feature), feature);
  }
  return features;
}

void share_books_and_areas(Dataset& dataset, const Dataset& current) {
  if (same_key(dataset.addresses, current.addresses)) {
    dataset.addresses = current.addresses;
  }
  if (same_key(dataset.provisioning, current.provisioning)) {
    dataset.provisioning = current.provisioning;
  }
}

std::size_t size_of(const civic::AddressBookPtr& book) {
  return book ? book->point_count() + book->road_count() : 0;
}

Counts compare(const civic::AddressBookPtr& book, const civic::AddressBookPtr& older) {
  if (!book || !older) {
    return {.added = size_of(book), .removed = size_of(older)};
  }
  if (book == older) {
    return {.unchanged = size_of(book)};
  }
  const auto [added, changed, removed] = book->difference_from(*older);
  return {added, changed, removed, size_of(book) - std::min(size_of(book), added + changed)};
}

std::string describe(std::string_view what, const Counts& counts) {
  return fmt::format("{}: {} added, {} changed, {} removed, {} unchanged", what, counts.added,
                     counts.changed, counts.removed, counts.unchanged);
}

}  // namespace

std::string ImportReport::summary() const {
  const bool any =
      addresses.added + addresses.changed + addresses.removed + addresses.unchanged > 0;
  return describe("features", features) + (any ? describe("; addresses", addresses) : "");
}

Result<ImportReport> prepare_import(Dataset& dataset, const Dataset* current,
                                    const ServerName& source, Timestamp stamp,
                                    const FeatureCheck& check) {
  if (auto named = check_dataset_name(dataset.name); !named) {
    return failure_of(named);
  }
  const Dataset nothing;
  const Dataset& before = current != nullptr ? *current : nothing;
  const auto older = features_by_identity(before);

  ImportReport report;
  std::unordered_set<std::string> seen;
  for (RecordPtr& feature : dataset.features) {
    const std::string identity = identity_of(*feature);
    Result<> checked = check_feature(*feature, source).and_then([&] { return check(*feature); });
    if (checked && !seen.insert(identity).second) {
      checked = fail("another feature of {} has the same identity", feature->service.str());
    }
    if (!checked) {
      return fail("{}, feature '{}': {}", dataset.origin.empty() ? dataset.name : dataset.origin,
                  excerpt(feature->feature_id), checked.error().message);
    }
    const auto match = older.find(identity);
    if (match != older.end() && match->second->says_the_same(*feature) &&
        (feature->is_mapping() || match->second->source == feature->source)) {
      feature = match->second;
      ++report.features.unchanged;
      continue;
    }
    ++(match == older.end() ? report.features.added : report.features.changed);
    Record stamped = *feature;
    if (match != older.end() && same_key(stamped.area, match->second->area)) {
      stamped.area = match->second->area;
    }
    stamped.source = stamped.is_region() ? stamped.source : source;
    stamped.source_id = digest(dataset.name + '\n' + identity);
    stamped.last_updated = stamp;
    stamped.expires = {};
    feature = std::make_shared<const Record>(std::move(stamped));
  }
  report.features.removed = older.size() - report.features.unchanged - report.features.changed;

  share_books_and_areas(dataset, before);
  report.addresses = compare(dataset.addresses, before.addresses);
  report.identical = current != nullptr && report.features.unchanged == older.size() &&
                     report.features.added == 0 && dataset.addresses == before.addresses &&
                     dataset.provisioning == before.provisioning;
  return report;
}

std::vector<std::string> features_outside(const Dataset& dataset, const Borders& borders) {
  const Allowance& allowance = borders.allowance();
  const auto is_allowed = [&](const civic::Address& boundary) { return allowance.holds(boundary); };
  std::set<std::string> names;
  for (const RecordPtr& feature : dataset.features) {
    const geo::AreaPtr limit = borders.limit_for(feature->service);
    if ((limit && feature->area && !feature->area->lies_within(*limit)) ||
        (allowance.admits(feature->service) && !std::ranges::all_of(feature->civic, is_allowed))) {
      names.insert(derived::label_of(*feature));
    }
  }
  return {names.begin(), names.end()};
}

std::vector<std::string> shared_ids(const Dataset& dataset, std::span<const DatasetPtr> others) {
  const auto own = features_by_identity(dataset);
  std::vector<std::string> warnings;
  for (const DatasetPtr& other : others) {
    std::set<std::string> ids;
    for (const RecordPtr& feature : other->features) {
      if (other->name != dataset.name && own.contains(identity_of(*feature))) {
        ids.insert(feature->feature_id);
      }
    }
    if (!ids.empty()) {
      warnings.push_back(fmt::format(
          "the dataset '{0}' already has {1} of these ids, such as '{2}'. If this file is its new "
          "version, import it with --dataset '{0}', or remove '{0}' afterwards",
          other->name, grouped(ids.size()), excerpt(*ids.begin())));
    }
  }
  return warnings;
}

void share_unchanged(Dataset& dataset, const Dataset& current) {
  const auto older = features_by_identity(current);
  for (RecordPtr& feature : dataset.features) {
    const auto match = older.find(identity_of(*feature));
    if (match != older.end() && match->second->last_updated == feature->last_updated &&
        match->second->source_id == feature->source_id && match->second->says_the_same(*feature)) {
      feature = match->second;
    }
  }
  share_books_and_areas(dataset, current);
}

}  // namespace waymark::store
