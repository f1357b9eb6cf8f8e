#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"
#include "coverage/geo/indexed_area.hpp"
#include "coverage/names.hpp"
#include "coverage/record.hpp"
#include "coverage/role.hpp"

namespace waymark::sync {

/// A `[[peer]]` that has a relation, and syncs. Replicas share a name and differ by their URLs.
struct Peer {
  ServerName name;
  Relation relation = Relation::kGuide;
  std::vector<std::string> urls;  // its `sync_url` alone, else its `urls`; none means U-NAPTR

  bool operator==(const Peer&) const = default;
};

/// Two agencies never draw a border quite alike.
inline constexpr geo::Metres kUsualSlack = 100;

/// An `[[authority]]`: what a source may claim.
struct AuthorityEntry {
  std::string source;   // in lower case: a name, or `*.` and a suffix
  geo::AreaPtr region;  // as configured, without slack; null if not given
  std::vector<civic::Address> civic;
  std::vector<ServiceUrn> services;  // none means any
  bool allows_unsigned = false;
  geo::Metres slack = kUsualSlack;  // how far a region may reach beyond `region`

  bool is_unlimited() const { return !region && civic.empty(); }
};

struct SyncSettings {
  ServerName name;
  Role role = Role::kTree;
  std::vector<Peer> peers;
  std::vector<ServerName> parents_without_sync;  // each counts as one that has reported nothing
  std::vector<AuthorityEntry> authority;
  Duration interval = std::chrono::seconds(60);
  GapRules gaps;  // which say how far around itself the node asks its parents about
  std::size_t max_xml_depth = 64;  // of a peer's message; kDeepestMessage at most

  bool has(Relation relation) const;
  bool is_replica() const { return has(Relation::kPrimary); }
};

}  // namespace waymark::sync
