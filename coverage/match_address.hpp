#pragma once

#include <list>
#include <optional>
#include <vector>

#include "coverage/civic/evidence.hpp"
#include "coverage/match.hpp"

/// Which records answer for an address, and how sure that is.
namespace waymark {

/// An address, with what the books and the civic boundaries make of it. Belongs to one thread, and
/// must not outlive the address or the catalog.
class LocatedAddress {
 public:
  LocatedAddress(const civic::Address& address, civic::AddressBooks books, Moment now);

  const civic::Address& address() const { return address_; }
  civic::AddressBooks books() const { return books_; }
  Moment now() const { return now_; }
  const civic::Evidence& house() const { return known_.house; }
  const civic::Evidence& vicinity() const { return known_.vicinity; }

  /// Where its entries are, if they are one place and fit it well.
  const std::optional<geo::Position>& position() const { return position_; }

  /// `Layer::fitting`, worked out once for each layer.
  std::span<const CivicFit> fits_in(const Layer& layer) const;

 private:
  const civic::Address& address_;
  civic::AddressBooks books_;
  Moment now_;
  civic::Whereabouts known_;
  std::optional<geo::Position> position_;
  mutable std::list<std::pair<const Layer*, std::vector<CivicFit>>> fits_;
};

/// By the first evidence that there is: its entries, a civic boundary, its neighbours, its street,
/// its town, and last the regions of trees that may know it. The first match says what it rests on
/// and whether it is a guess. None for a known address that lies outside every boundary.
Matches match_address(Lineage lineage, const LocatedAddress& address);

/// The civic boundaries of one layer that hold the address, the most elements first.
Matches match_elements(const Layer& layer, const LocatedAddress& address);

/// A guess for a known address outside every boundary: as its neighbours are answered.
Matches match_like_neighbours(Lineage lineage, const LocatedAddress& address);

/// A tree whose civic regions agree with an address in county, town or postal code.
struct TreeFit {
  Match region;
  int rank = 0;                 // above 1; higher agrees better
  bool holds = false;           // a region of its holds the address
  bool is_exact = false;        // it does, and some tree's does so as the address is written
  bool is_close = false;        // it holds the address, or agrees in more than the county
  bool knows_the_town = false;  // it agrees in the town or the postal code, and differs in nothing
};

/// Best first, each tree once.
std::vector<TreeFit> trees_for(Lineage lineage, const LocatedAddress& address);

/// Whether the civic boundary names nothing smaller than a county.
bool is_coarse(const civic::Address& boundary);

}  // namespace waymark
