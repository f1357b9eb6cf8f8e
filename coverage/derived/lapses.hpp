#pragma once

#include <string>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/memo.hpp"

namespace waymark::derived {

/// Ground that will have no answer for a service once some of the node's features expire.
struct Lapse {
  Timestamp when;
  ServiceUrn service;
  geo::SquareMetres square_metres = 0;
  std::vector<std::string> features;  // by `label_of`, sorted
  Timestamp planned;                  // when the last of them was changed
};

/// All those after `now` that are `at_least` this large, by service and then by time. Ground that
/// another record takes over at that very time is no lapse.
Result<std::vector<Lapse>> lapses_of(const Catalog& catalog, Timestamp now,
                                     geo::SquareMetres at_least, const Cancelled& cancelled);

}  // namespace waymark::derived
