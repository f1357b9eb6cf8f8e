#include "sync/settings.hpp"

#include <algorithm>
#include <array>

namespace waymark::sync {

std::string_view name_of(Role role) {
  constexpr std::array kNames = {"tree", "guide", "resolver"};
  return kNames.at(static_cast<std::size_t>(role));
}

std::string_view name_of(Relation relation) {
  constexpr std::array kNames = {"parent", "child", "guide", "primary", "replica"};
  return kNames.at(static_cast<std::size_t>(relation));
}

bool Settings::has(Relation relation) const {
  return std::any_of(peers.begin(), peers.end(),
                     [&](const Peer& peer) { return peer.relation == relation; });
}

}  // namespace waymark::sync
