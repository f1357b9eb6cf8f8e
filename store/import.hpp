#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "coverage/borders.hpp"
#include "coverage/dataset.hpp"
#include "coverage/derived/impact.hpp"

namespace waymark::store {

struct Counts {
  std::size_t added = 0;
  std::size_t changed = 0;
  std::size_t removed = 0;
  std::size_t unchanged = 0;
};

/// How a dataset differs from the version that it replaces.
struct ImportReport {
  Counts features;
  Counts addresses;           // address points and road sides
  bool identical = false;     // so no version was, or would be, made
  std::uint64_t version = 0;  // that is in service afterwards; 0 if none is, or nothing was done

  /// The names of the features that reach outside what the node's parents allow.
  std::vector<std::string> outside;

  /// Only an import has these. It has no impact if that could not be worked out.
  std::optional<derived::Impact> impact;
  bool needs_force = false;
  std::vector<std::string> warnings;

  /// One line for the operator, such as `features: 1 added, 0 changed, 0 removed, 7 unchanged`.
  std::string summary() const;
};

/// Refuses a feature that the node could not pass on to its peers.
using FeatureCheck = std::function<Result<>(const Record&)>;

/// Checks `dataset` and makes it the successor of `current`, which may be null: unchanged features
/// become the very records that `current` has, and the rest get their identity and `stamp`.
/// A failure names the feature, and leaves `dataset` half prepared. Nothing is stored.
Result<ImportReport> prepare_import(Dataset& dataset, const Dataset* current,
                                    const ServerName& source, Timestamp stamp,
                                    const FeatureCheck& check);

/// For `ImportReport::outside`: each by its display name, or else its id, once.
std::vector<std::string> features_outside(const Dataset& dataset, const Borders& borders);

/// A warning for each of the `others`, of another name, that has ids of `dataset` in the same
/// service.
std::vector<std::string> shared_ids(const Dataset& dataset, std::span<const DatasetPtr> others);

/// Makes what is exactly the same in both, times included, the very objects that `current` has.
void share_unchanged(Dataset& dataset, const Dataset& current);

}  // namespace waymark::store
