#pragma once

#include <memory>
#include <string_view>

#include "coverage/catalog.hpp"
#include "coverage/geo/shape.hpp"

namespace waymark::derived {

/// One connected area, within the vertex budget, in which a service list does not change.
struct ListBoundary {
  geo::AreaPtr area;         // its key is the `serviceListKey`
  Timestamp until = kNever;  // when a feature's start or end makes it untrue
};

/// The merged service list boundaries of a catalog (RFC 6197), for the root and for each service.
/// Immutable, so safe on any thread.
class ListBoundaries {
 public:
  /// The boundary that holds all of `location`, for the list of the children of `parent`.
  const ListBoundary* find(const ServiceUrn& parent, const geo::Footprint& location,
                           Timestamp now) const;

  const ListBoundary* find(std::string_view key, Timestamp now) const;

  /// Those of its boundaries that the newer catalog does not outdate. Quick.
  std::shared_ptr<const ListBoundaries> still_true_in(const Catalog& catalog) const;

  /// False while some await rebuilding.
  bool is_complete() const;
};

using ListBoundariesPtr = std::shared_ptr<const ListBoundaries>;

}  // namespace waymark::derived
