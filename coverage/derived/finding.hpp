#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/record.hpp"

namespace waymark::derived {

/// Overlaps can number the square of the boundaries, so the search in one service stops here.
inline constexpr std::size_t kMaxOverlaps = 10'000;

struct AuditSettings {
  geo::SquareMetres at_least = 0;  // a smaller finding is left out
  geo::Metres gap_width = 0;       // two sources that come this near should meet
};

/// A fault in the coverage of one service, for the operator to put right.
struct Finding {
  /// kOutside: ground of ours that no parent allows us.
  enum class Kind { kGap, kOverlap, kOutside };

  /// The words of the API and the command line, in the order of the kinds.
  static constexpr auto kKindNames = std::to_array<std::string_view>({"gap", "overlap", "outside"});
  std::string_view kind_name() const { return kKindNames.at(static_cast<std::size_t>(kind)); }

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

  /// Where it is. One of civic boundaries has `civic` and no area; any other the reverse.
  std::shared_ptr<const geo::Area> area;
  geo::SquareMetres square_metres = 0;
  std::optional<civic::Address> civic;
};

}  // namespace waymark::derived
