#pragma once

#include <cstdint>
#include <map>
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

struct StoredDataset {
  DatasetPtr dataset;  // null once removed
  Timestamp changed_at;
  Version current;
  Version previous;  // what `rollback` brings back
};

using StoredDatasets = std::map<std::string, StoredDataset, std::less<>>;

/// Those that are not removed.
std::vector<DatasetPtr> in_service(const StoredDatasets& datasets);

/// The areas of their features, for `decode_dataset` to share.
KnownAreas areas_in(std::span<const DatasetPtr> datasets);

Result<StoredDatasets> load_datasets(Store& store);
Result<Dataset> read_dataset(Store& store, const Version& version, const KnownAreas& known);
Result<std::string> read_part(Store& store, const Version& version, std::uint64_t number);

/// Adds to `batch` what makes `next`, whose encoding is `bytes`, follow `old`; and fills in its
/// versions. A `next` without a dataset is a removal.
void stage_dataset(std::string_view name, const StoredDataset& old, StoredDataset& next,
                   std::string bytes, Batch& batch);

}  // namespace waymark::store
