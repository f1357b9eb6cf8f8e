#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/record.hpp"

namespace waymark::derived {

/// Overlaps can number the square of the boundaries, so the search in one service stops here.
inline constexpr std::size_t kMaxOverlaps = 10'000;

/// A gap or an overlap in the coverage of one service, for the operator to put right.
struct Finding {
  enum class Kind { kGap, kOverlap };

  /// A feature of this node, another source, or the dataset whose provisioning area has a gap.
  struct Party {
    ServerName source;
    std::string dataset;     // empty for another source
    std::string feature_id;  // empty unless it is a feature of this node
    std::string name;        // its display name, if it has one

    auto operator<=>(const Party&) const = default;
  };

  Kind kind = Kind::kGap;
  ServiceUrn service;

  /// Those that overlap, or those that border the gap. Sorted.
  std::vector<Party> parties;

  /// Where it is. A civic overlap has `civic` and no area; any other finding the reverse.
  std::shared_ptr<const geo::Area> area;
  geo::SquareMetres square_metres = 0;
  std::optional<civic::Address> civic;
};

}  // namespace waymark::derived
