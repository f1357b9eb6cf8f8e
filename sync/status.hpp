#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "store/node_state.hpp"
#include "sync/settings.hpp"

namespace waymark::sync {

enum class PeerState { kUnknown, kUp, kDown };
std::string_view name_of(PeerState state);

/// Whether a node may answer queries.
enum class Readiness {
  kReady,
  kCatchingUp,  // a replica that has never had all of its primary's data
  kRefilling,   // a primary with a new store, whose replica has, or may have, what it lacks
  kSuperseded,  // a primary that has learned of a later epoch
};

/// Why it may not, as a clause that lasts as long as the program. Empty if it may.
std::string_view explain(Readiness readiness);

/// This node's own part in sync.
struct OwnStatus {
  bool is_replica = false;  // unlike the configuration, this follows a promotion
  Readiness readiness = Readiness::kReady;
  store::Epoch epoch;
  store::Epoch latest_epoch;   // of its name
  std::string announce_error;  // why its regions cannot be issued; empty if they can
};

struct PeerStatus {
  Peer peer;
  PeerState state = PeerState::kUnknown;
  std::optional<Timestamp> last_success;

  /// What is wrong now: a failed exchange, or a record that either side refuses. Empty if nothing.
  std::string last_error;
  bool refuses_our_regions = false;
  bool syncs = true;  // false for a resolver's peers, and for all but the primary of a replica's
  bool is_probed = false;  // its state is then that of the probes, which the daemon fills in

  std::size_t pending = 0;  // changes that it has yet to acknowledge, those it refused included
  Duration lag{0};          // the age of the oldest of them

  // Counted since the start.
  std::uint64_t exchanges = 0;
  std::uint64_t failures = 0;
  std::uint64_t refused_by_us = 0;
  std::uint64_t refused_by_peer = 0;
};

struct SourceStatus {
  ServerName name;
  std::vector<ServiceUrn> services;  // of the records that are served
  std::string learned_from;          // who sent its latest record; our own name for our datasets
  Timestamp last_updated;
  bool stale = false;  // whether any record that is served has expired
  std::size_t records = 0;
  std::size_t stale_records = 0;
  std::size_t withheld = 0;  // stored, but outside the present authority entries, or revoked
  std::size_t revoked = 0;   // of those, the ones under a revoked certificate
};

/// By name.
std::vector<SourceStatus> sources_of(const store::NodeState& node_state, Timestamp now);

}  // namespace waymark::sync
