#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/partition.hpp"

namespace waymark::derived {

class ListBasis;

/// An area, within the vertex budget, in which a service list does not change. It points into the
/// ListBoundaries that it came from.
struct ListBoundary {
  const Drawing* drawing = nullptr;
  const Drawing* across_180 = nullptr;  // the other half, for a shape that lies on both sides
  Timestamp until = kNever;             // when a feature's start or end makes it untrue

  /// The `serviceListKey`.
  std::string key() const;
};

struct ListSettings {
  std::size_t max_positions = 10'000;
  geo::Metres gap_width = 0;
};

/// The merged service list boundaries of a catalog (RFC 6197), for the root and for each service.
/// Immutable, so safe on any thread.
class ListBoundaries {
 public:
  struct Memos {
    Memo<PartitionPtr> partitions;
    Partition::Memos parts;
  };

  /// For `Deriver`, which keeps the memos.
  static Result<std::shared_ptr<const ListBoundaries>> build(const Catalog& catalog, Timestamp now,
                                                             ListSettings settings, Unions& unions,
                                                             Memos& memos,
                                                             const Cancelled& cancelled);

  /// The largest boundary that holds all of `location`, for the list of the children of `parent`.
  std::optional<ListBoundary> find(const ServiceUrn& parent, const geo::Footprint& location,
                                   Timestamp now) const;
  std::optional<ListBoundary> find(std::string_view key, Timestamp now) const;

  /// Those of its boundaries that keep clear of all that differs in the newer catalog. Quick.
  std::shared_ptr<const ListBoundaries> still_true_in(const Catalog& catalog) const;

  /// False while some await rebuilding.
  bool is_complete() const { return complete_; }

 private:
  struct Parent {
    PartitionPtr partition;
    std::vector<Timestamp> until;  // for each of its pieces

    /// Ends at `at` each piece that a change in one of the boxes could make untrue.
    void end_near(std::span<const geo::Box> boxes, geo::Metres gap_width, Timestamp at);
    std::optional<ListBoundary> find(const geo::Footprint& location, Timestamp now) const;
    std::optional<ListBoundary> find_halves(const geo::Footprint& location, Timestamp now) const;
  };

  std::map<ServiceUrn, Parent> parents_;
  std::shared_ptr<const ListBasis> basis_;
  geo::Metres gap_width_ = 0;
  Timestamp first_change_ = kNever;
  bool complete_ = true;
};

using ListBoundariesPtr = std::shared_ptr<const ListBoundaries>;

}  // namespace waymark::derived
