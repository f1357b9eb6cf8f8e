#pragma once

#include <optional>
#include <span>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/civic/basis.hpp"
#include "coverage/geo/shape.hpp"

/// Which records answer at a location, and in what order.
namespace waymark {

struct Match {
  const Layer* layer = nullptr;
  const Entry* entry = nullptr;
  geo::SquareMetres overlap = 0;      // of a shape, where it had to be measured
  const CivicEntry* civic = nullptr;  // where an address has its elements exactly

  // For an address.
  civic::Basis basis = civic::Basis::kNothing;
  bool is_guess = false;  // its mapping goes out as a default
  bool is_weak = false;   // and the caller may well be a neighbour's

  const Record& record() const { return *entry->record; }
};

/// Best first. Stale records are among them only where no live one is.
using Matches = std::vector<Match>;

/// The layers that may answer for a service: its own, then those of its ancestors.
using Lineage = std::span<const Layer* const>;
std::vector<const Layer*> lineage_of(const Catalog& catalog, const ServiceUrn& service);

/// The matches of the first layer that has any: the smallest area first.
Matches match_position(Lineage lineage, geo::Position position, Moment now);

/// The greatest overlap first. For a call-routing service each part of the shape counts only for
/// the record that would decide there, so the matches can be of several layers.
Matches match_shape(Lineage lineage, const geo::Footprint& shape, Moment now);

struct NearMatch {
  Match match;
  geo::Metres metres = 0;
};

/// Distances that differ by less than this count as equal: no two layers are drawn quite alike.
inline constexpr geo::Metres kEquallyNear = 0.5;

/// The nearest record within `limit` that offers its service; of equally near ones, that of the
/// first layer. With a `source`, only its records count.
std::optional<NearMatch> match_nearest(Lineage lineage, const geo::Footprint& shape,
                                       geo::Metres limit, Moment now,
                                       const ServerName* source = nullptr);

/// Boxes that hold everything within `margin` of the shape.
std::vector<geo::Box> boxes_near(const geo::Footprint& shape, geo::Metres margin);

/// Removes the stale matches of each layer that has a live one.
void drop_stale(Matches& matches, Moment now);

}  // namespace waymark
