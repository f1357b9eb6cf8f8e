#include "sync/settings.hpp"

#include <algorithm>

namespace waymark::sync {

bool SyncSettings::has(Relation relation) const {
  return std::any_of(peers.begin(), peers.end(),
                     [&](const Peer& peer) { return peer.relation == relation; });
}

}  // namespace waymark::sync
