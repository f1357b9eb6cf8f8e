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

/// No more than this are listed of each kind of finding on addresses and roads.
inline constexpr std::size_t kMaxFindings = 10'000;

struct AuditSettings {
  geo::SquareMetres at_least = 0;  // a smaller finding is left out
  geo::Metres gap_width = 0;       // two sources that come this near should meet
};

/// A fault in the coverage of one service, for the operator to put right.
struct Finding {
  enum class Kind {
    kGap,
    kOverlap,
    kOutside,          // ground of ours that no parent allows us
    kAddressOutside,   // an address point in no boundary of any call-routing service
    kAddressConflict,  // an address whose points get different URIs
    kRangeOverlap,     // two road sides that share a number; it has no service
    kRangeMismatch,    // an address point whose road range gives another URI
  };

  /// The words of the API and the command line, in the order of the kinds.
  static constexpr auto kKindNames =
      std::to_array<std::string_view>({"gap", "overlap", "outside", "address-outside",
                                       "address-conflict", "range-overlap", "range-mismatch"});
  std::string_view kind_name() const { return kKindNames.at(static_cast<std::size_t>(kind)); }

  /// A feature of this node, another source, or the dataset whose provisioning area has a gap.
  struct Party {
    ServerName source;
    std::string dataset;     // empty for another source
    std::string feature_id;  // empty unless it is a feature of this node
    std::string name;        // its display name, if it has one; for a point or range, what it does

    auto operator<=>(const Party&) const = default;
  };

  Kind kind = Kind::kGap;
  ServiceUrn service;

  /// Those that overlap, or those that border the gap. Sorted.
  std::vector<Party> parties;

  /// Where it is. One of civic boundaries has only `civic`, one of addresses or roads has
  /// `position` too, and any other has only an area.
  std::shared_ptr<const geo::Area> area;
  geo::SquareMetres square_metres = 0;
  std::optional<civic::Address> civic;
  std::optional<geo::Position> position;
};

}  // namespace waymark::derived
