#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "coverage/dataset.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// One encoded dataset, which is sent to replicas in parts.
struct Version {
  std::string digest;  // empty: there is none
  std::uint64_t parts = 0;

  explicit operator bool() const { return !digest.empty(); }
};

/// A version that the store has.
struct KeptVersion {
  std::uint64_t number = 0;  // from 1, and never given again
  Version encoded;
  bool is_in_chunks = true;  // else in whole parts, as format 1 left it

  // Format 1 did not record these, apart from the time of the current version.
  Timestamp made_at;
  std::string origin;
  std::string summary;
};

/// A dataset in memory, and the versions of it that the store keeps.
struct StoredDataset {
  DatasetPtr dataset;  // null once removed
  Timestamp changed_at;
  Timestamp imported_at;              // also by an import that changed nothing
  std::vector<KeptVersion> versions;  // oldest first; the last is in service, or was until removed

  Version current() const { return dataset ? versions.back().encoded : Version(); }

  /// What `rollback` brings back; null if there is nothing.
  const KeptVersion* previous() const;
};

/// By name.
using StoredDatasets = std::map<std::string, StoredDataset, std::less<>>;

/// Those that are not removed.
std::vector<DatasetPtr> in_service(const StoredDatasets& datasets);

/// The areas of their features, for `decode_dataset` to share.
KnownAreas areas_in(std::span<const DatasetPtr> datasets);

/// Decodes the current version of each. Fails if any is damaged.
Result<StoredDatasets> load_datasets(Store& store);
/// Reads a version, checks it against its digest, and decodes it.
Result<Dataset> read_dataset(Store& store, std::string_view name, const KeptVersion& version,
                             const KnownAreas& known);
/// Parts count from 0. Fails for one that is not there, as after its version was dropped.
Result<std::string> read_part(Store& store, const StoredDatasets& datasets, std::string_view hash,
                              std::uint64_t number);

/// Makes `bytes`, the encoding of `stored.dataset`, its latest version, as of `changed_at`; and
/// drops all but the latest `keep`. It reads the store, but writes only to `batch`.
Result<> stage_version(Store& store, StoredDataset& stored, std::string_view bytes,
                       std::string summary, std::size_t keep, Batch& batch);

/// Adds to `batch` all that `stored` says. Any change to it ends with this.
void stage_dataset(std::string_view name, const StoredDataset& stored, Batch& batch);

}  // namespace waymark::store
