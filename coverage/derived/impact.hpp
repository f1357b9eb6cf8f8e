#pragma once

#include <string>
#include <vector>

#include "coverage/catalog.hpp"

/// What a change does to calls: a comparison of the node's answers before and after it.
namespace waymark::derived {

/// How much is concerned.
struct Amount {
  geo::SquareMetres square_metres = 0;
  std::size_t addresses = 0;

  bool empty() const { return square_metres == 0 && addresses == 0; }
};

/// The calls that went to one destination and go to another. See `destination_of`.
struct Move {
  std::string from;  // empty: they gain coverage
  std::string to;    // empty: they lose it
  Amount amount;
  std::vector<geo::AreaPtr> ground;
};

struct ServiceImpact {
  ServiceUrn service;
  Amount lost;
  Amount gained;
  Amount moved;
  std::vector<Move> moves;  // all of the three, the most ground first, then the most addresses

  /// How much of the service's ground, and of the known addresses, is lost or moved. What an
  /// ancestor answered in its stead counts only for that ancestor, so a new service takes nothing.
  double ground_percent = 0;
  double address_percent = 0;
};

/// One for each service of either catalog, in order.
using Impact = std::vector<ServiceImpact>;

/// A record that is the same object in both catalogs counts as unchanged, and costs next to
/// nothing.
Result<Impact> impact_of(const Catalog& before, const Catalog& after, Timestamp now);

}  // namespace waymark::derived
