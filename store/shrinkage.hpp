#pragma once

#include <map>
#include <set>
#include <vector>

#include "coverage/catalog.hpp"
#include "store/store.hpp"

/// Remembers for a day that another source's region shrank, since a bad import there shows in no
/// other way here. Losses add up while each comes within a day of the last.
namespace waymark::store {

struct Shrinkage {
  Timestamp when;
  geo::SquareMetres before = 0;

  /// Whether it is a day old, or the region, at `size` now, has grown back in full.
  bool is_over(geo::SquareMetres size, Timestamp now) const;

  /// Whether it is under a day old, and more than a tenth is still missing.
  bool lasts(geo::SquareMetres size, Timestamp now) const;
};

using Shrinkages = std::map<std::pair<ServerName, ServiceUrn>, Shrinkage>;

/// The ground that `source` claims for exactly that service.
geo::SquareMetres region_size(const Catalog& catalog, const ServerName& source,
                              const ServiceUrn& service);

Result<Shrinkages> load_shrinkages(Store& store);

/// Each puts what changes into `shrinkages` and `batch`. The first notes those of `sources`, and
/// forgets all that are over.
void stage_shrinkages(const std::set<ServerName>& sources, const Catalog& before,
                      const Catalog& after, Timestamp now, Shrinkages& shrinkages, Batch& batch);
void forget_shrinkages(const ServerName& source, Shrinkages& shrinkages, Batch& batch);

}  // namespace waymark::store
