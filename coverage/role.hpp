#pragma once

#include <array>
#include <string_view>

namespace waymark {

/// What a node is, in the words of RFC 5582.
enum class Role { kGuide, kTree, kResolver };

/// What a peer is to us. kNone: we only know where that server is.
enum class Relation { kNone, kParent, kChild, kGuide, kPrimary, kReplica };

/// The words of the configuration file and the store, in the order of the enumerators.
inline constexpr std::array<std::string_view, 3> kRoleNames = {"guide", "tree", "resolver"};
inline constexpr std::array<std::string_view, 6> kRelationNames = {"",      "parent",  "child",
                                                                   "guide", "primary", "replica"};

constexpr std::string_view name_of(Role role) {
  return kRoleNames.at(static_cast<std::size_t>(role));
}

constexpr std::string_view name_of(Relation relation) {
  return kRelationNames.at(static_cast<std::size_t>(relation));
}

}  // namespace waymark
