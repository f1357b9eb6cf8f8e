#pragma once

#include <vector>

#include "coverage/catalog.hpp"

/// Where the answer at a position differs between two catalogs, or between two times. The work
/// grows with what changed, not with the size of the catalogs.
namespace waymark::derived {

/// What a node answers from, at one time.
struct CatalogAt {
  const Catalog& catalog;
  Timestamp now;
};

/// The entries of `service` and its ancestors that serve at one of the moments and not at the
/// other. They belong to the catalogs.
std::vector<const Entry*> changed_entries(const ServiceUrn& service, CatalogAt before,
                                          CatalogAt after);

/// Ground whose calls went by one record, and go by one with another destination.
struct GroundChange {
  RecordPtr from;  // null: it gains coverage
  RecordPtr to;    // null: it loses coverage
  geo::AreaPtr area;
};

/// They do not overlap. Where `service` has no record, its nearest ancestor's counts, as in
/// answers.
Result<std::vector<GroundChange>> ground_changes(const ServiceUrn& service, CatalogAt before,
                                                 CatalogAt after);

/// How much ground the records of this one layer give a destination.
Result<geo::SquareMetres> ground_of(const Layer& layer, Timestamp now);

}  // namespace waymark::derived
