#pragma once

#include <compare>
#include <cstdint>
#include <string>

#include "coverage/base/fields.hpp"

namespace waymark::store {

/// The time in which one machine is the primary of a name. The one that began later wins, and each
/// begins after all that its primary knew of, whatever the clock says. The number is for people.
struct Epoch {
  Timestamp began;
  std::uint64_t number = 0;  // 0: there is none

  explicit operator bool() const { return number > 0; }
  auto operator<=>(const Epoch&) const = default;
};

/// Of a store that was written before there were epochs.
inline constexpr Epoch kFirstEpoch{.number = 1};

/// Where a node stands among the machines of its name.
struct Lineage {
  Epoch own;                  // that it is the primary of; on a replica, that it has caught up with
  Epoch latest;               // that it has heard of
  bool wants_epoch = true;    // new, restored or promoted, and yet to start one
  bool superseded = false;    // another machine has become the primary
  bool is_unheard = true;     // new or restored, and no peer has taken its epoch yet
  std::string promoted_over;  // the URLs of the primary that its configuration still names

  bool operator==(const Lineage&) const = default;
};

/// The latest epoch of a peer, and the peer's signed word for it.
struct PeerEpoch {
  Epoch epoch;
  std::string proof;
};

void write_epoch(FieldWriter& out, Epoch epoch);
Epoch read_epoch(FieldReader& in);

void write_lineage(FieldWriter& out, const Lineage& lineage);
Lineage read_lineage(FieldReader& in);

}  // namespace waymark::store
