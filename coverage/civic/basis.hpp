#pragma once

#include <cstdint>

namespace waymark::civic {

/// What an answer for an address rests on, the weakest first.
enum class Basis : std::uint8_t {
  kNothing,
  kDistrict,  // the addresses or the boundaries of its county or postal code
  kTown,
  kSimilarStreet,  // a street that fits only weakly
  kSimilarEntries,
  kStreet,
  kNeighbours,  // the nearest lower and higher numbers
  kBoundary,    // a civic boundary that holds it
  kEntries,     // points or ranges that have its number
};

}  // namespace waymark::civic
