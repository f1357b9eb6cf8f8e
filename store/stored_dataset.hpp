#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "coverage/dataset.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// One encoded dataset, which is stored and sent to replicas in parts.
struct Version {
  std::string digest;  // empty: there is none
  std::uint64_t parts = 0;

  explicit operator bool() const { return !digest.empty(); }
};

/// A dataset in memory, and the two versions of it that the store keeps.
struct StoredDataset {
  DatasetPtr dataset;  // null once removed
  Timestamp changed_at;
  Version current;
  Version previous;  // what `rollback` brings back
};

/// By name.
using StoredDatasets = std::map<std::string, StoredDataset, std::less<>>;

/// Those that are not removed.
std::vector<DatasetPtr> in_service(const StoredDatasets& datasets);

/// The areas of their features, for `decode_dataset` to share.
KnownAreas areas_in(std::span<const DatasetPtr> datasets);

/// Decodes the current version of each. Fails if any is damaged.
Result<StoredDatasets> load_datasets(Store& store);
/// Joins the parts of a version, checks them against its digest, and decodes them.
Result<Dataset> read_dataset(Store& store, const Version& version, const KnownAreas& known);
/// Parts count from 0. Fails for one that is not there, as after its version was dropped.
Result<std::string> read_part(Store& store, const Version& version, std::uint64_t number);

/// Adds to `batch` what makes `next`, whose encoding is `bytes`, follow `old`; and fills in its
/// versions, which must be empty. A `next` without a dataset is a removal.
void stage_dataset(std::string_view name, const StoredDataset& old, StoredDataset& next,
                   std::string bytes, Batch& batch);

}  // namespace waymark::store
