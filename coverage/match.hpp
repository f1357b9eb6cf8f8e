#pragma once

#include <optional>
#include <span>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/geo/shape.hpp"

/// Which records answer at a location, and in what order.
namespace waymark {

struct Match {
  const Layer* layer = nullptr;
  const Entry* entry = nullptr;
  geo::SquareMetres overlap = 0;      // of a shape, where it had to be measured
  const CivicEntry* civic = nullptr;  // where an address matched by its elements

  const Record& record() const { return *entry->record; }
};

/// Best first. Stale records are among them only where no live one is.
using Matches = std::vector<Match>;

/// The layers that may answer for a service: its own, then those of its ancestors.
using Lineage = std::span<const Layer* const>;
std::vector<const Layer*> lineage_of(const Catalog& catalog, const ServiceUrn& service);

/// The matches of the first layer that has any: the smallest area first.
Matches match_position(Lineage lineage, geo::Position position, Timestamp now);

/// The greatest overlap first. For a call-routing service each part of the shape counts only for
/// the record that would decide there, so the matches can be of several layers.
Matches match_shape(Lineage lineage, const geo::Footprint& shape, Timestamp now);

struct NearMatch {
  Match match;
  geo::Metres metres = 0;
};

/// Distances that differ by less than this count as equal: no two layers are drawn quite alike.
inline constexpr geo::Metres kEquallyNear = 0.5;

/// The nearest record within `limit` that offers its service; of equally near ones, that of the
/// first layer. With a `source`, only its records count.
std::optional<NearMatch> match_nearest(Lineage lineage, const geo::Footprint& shape,
                                       geo::Metres limit, Timestamp now,
                                       const ServerName* source = nullptr);

/// Boxes that hold everything within `margin` of the shape.
std::vector<geo::Box> boxes_near(const geo::Footprint& shape, geo::Metres margin);

/// An address, with what the address books know of it. Belongs to one thread.
class LocatedAddress {
 public:
  LocatedAddress(const civic::Address& address, civic::AddressBooks books, Timestamp now);

  const civic::Address& address() const { return address_; }
  const std::optional<geo::Position>& position() const { return position_; }

  /// The known addresses of its street or town, looked up when first needed.
  std::span<const geo::Position> neighbours() const;

 private:
  const civic::Address& address_;
  civic::AddressBooks books_;
  Timestamp now_;
  std::optional<geo::Position> position_;
  mutable std::optional<std::vector<geo::Position>> neighbours_;
};

/// By its position; else by civic boundary, the most elements first; else as most of its
/// neighbours are answered.
Matches match_address(Lineage lineage, const LocatedAddress& address, Timestamp now);

/// Removes the stale matches of each layer that has a live one.
void drop_stale(Matches& matches, Timestamp now);

}  // namespace waymark
