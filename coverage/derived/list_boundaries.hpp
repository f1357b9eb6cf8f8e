#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/memo.hpp"
#include "coverage/geo/shape.hpp"

namespace waymark::derived {

class Partition;
class Unions;

/// One connected area, within the vertex budget, in which a service list does not change.
struct ListBoundary {
  geo::AreaPtr area;         // its key is the `serviceListKey`
  Timestamp until = kNever;  // when a feature's start or end makes it untrue
};

/// The merged service list boundaries of a catalog (RFC 6197), for the root and for each service.
/// Immutable, so safe on any thread.
class ListBoundaries {
 public:
  using Partitions = Memo<std::shared_ptr<const Partition>>;

  /// For `Deriver`, which keeps the memos.
  static Result<std::shared_ptr<const ListBoundaries>> build(const Catalog& catalog, Timestamp now,
                                                             std::size_t max_vertices,
                                                             Unions& unions, Partitions& partitions,
                                                             const Cancelled& cancelled);

  /// The boundary that holds all of `location`, for the list of the children of `parent`.
  const ListBoundary* find(const ServiceUrn& parent, const geo::Footprint& location,
                           Timestamp now) const;

  const ListBoundary* find(std::string_view key, Timestamp now) const;

  /// Whether no other record adds to the list of `parent` anywhere in the regions of `tree`, which
  /// hides its children. Only then is that tree's own boundary true here. False while unknown.
  bool stands_alone(const ServiceUrn& parent, const ServerName& tree) const;

  /// Those of its boundaries that the newer catalog does not outdate. Quick.
  std::shared_ptr<const ListBoundaries> still_true_in(const Catalog& catalog) const;

  /// False while some await rebuilding.
  bool is_complete() const { return complete_; }

 private:
  struct Parent {
    std::shared_ptr<const Partition> partition;
    std::vector<ListBoundary> boundaries;  // one for each of its pieces
    std::set<ServerName> crowded;          // the trees that do not stand alone
  };

  std::map<ServiceUrn, std::shared_ptr<const Parent>> parents_;
  std::map<ServiceUrn, std::string> bases_;  // for each layer, a hash of all that was used of it
  Timestamp first_change_ = kNever;
  bool complete_ = true;
};

using ListBoundariesPtr = std::shared_ptr<const ListBoundaries>;

}  // namespace waymark::derived
