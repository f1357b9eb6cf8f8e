#include "node/resolve/cache_index.hpp"

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <set>
#include <unordered_map>

#include "coverage/geo/changing_index.hpp"

namespace waymark::resolve {
namespace {

geo::Box box_around(const geo::IndexedArea& area) {
  geo::Box all = area.boxes().front();
  for (const geo::Box& box : area.boxes()) {
    all = all.with(box);
  }
  return all;
}

/// Civic boundaries as a trie of their fields, each node known by the hash of the way to it.
class CivicTrie {
 public:
  void add(const civic::Address& boundary, const EntryPtr& entry) {
    std::size_t way = 0;
    for (const civic::Field& field : boundary.fields()) {
      way = step(way, field);
      ++nodes_[way].users;
    }
    nodes_[way].ends.emplace(&boundary, entry);
  }

  void remove(const civic::Address& boundary, const EntryPtr& entry) {
    std::size_t way = 0;
    for (const civic::Field& field : boundary.fields()) {
      way = step(way, field);
      const auto node = nodes_.find(way);
      node->second.ends.erase({&boundary, entry});
      if (--node->second.users == 0) {
        nodes_.erase(node);
      }
    }
  }

  void covering(const civic::Address& address, std::span<const civic::Field> rest, std::size_t way,
                std::vector<EntryPtr>& found) const {
    for (std::size_t at = 0; at < rest.size(); ++at) {
      const auto node = nodes_.find(step(way, rest[at]));
      if (node == nodes_.end()) {
        continue;
      }
      for (const auto& [boundary, entry] : node->second.ends) {
        if (boundary->covers(address)) {
          found.push_back(entry);
        }
      }
      covering(address, rest.subspan(at + 1), node->first, found);
    }
  }

 private:
  struct Node {
    std::size_t users = 0;
    std::set<std::pair<const civic::Address*, EntryPtr>> ends;
  };

  static std::size_t step(std::size_t way, const civic::Field& field) {
    boost::hash_combine(way, std::hash<std::string>()(field.name));
    boost::hash_combine(way, std::hash<std::string>()(field.key));
    return way;
  }

  std::unordered_map<std::size_t, Node> nodes_;
};

/// A multimap from which one entry is removed without a search among the others of its key.
template <typename Key>
class Register {
 public:
  void add(Key key, const EntryPtr& entry) { pairs_.emplace(std::move(key), entry); }
  void remove(Key key, const EntryPtr& entry) { pairs_.erase({std::move(key), entry}); }
  bool empty() const { return pairs_.empty(); }

  /// Any one entry of that key, or null.
  EntryPtr find(const Key& key) const {
    const auto at = pairs_.lower_bound({key, nullptr});
    return at != pairs_.end() && at->first == key ? at->second : nullptr;
  }

  /// Appends the entries from the key `first` up to, but not at, `last`.
  void between(const Key& first, const Key& last, std::vector<EntryPtr>& found) const {
    for (auto at = pairs_.lower_bound({first, nullptr}); at != pairs_.end() && at->first < last;
         ++at) {
      found.push_back(at->second);
    }
  }

 private:
  std::set<std::pair<Key, EntryPtr>> pairs_;
};

using Version = std::tuple<std::string_view, std::string_view, Timestamp>;

Version version_of(const Record& record) {
  return {record.source.str(), record.source_id, record.last_updated};
}

/// With the server, so that no server can say what another's key stands for.
using Referred = std::tuple<std::string_view, std::string_view, std::string_view>;

Referred referred_by(const CacheEntry& entry) {
  return {server_in(entry.scope), entry.original.source.str(), entry.original.key};
}

struct Scope {
  geo::ChangingBoxIndex areas;
  CivicTrie addresses;
  Register<Version> versions;  // has every entry, and so keeps those of `areas` alive

  void search(const geo::Box& box, std::vector<EntryPtr>& found) const {
    areas.search(box, [&](const void* entry) {
      found.push_back(static_cast<const CacheEntry*>(entry)->shared_from_this());
    });
  }
};

}  // namespace

struct CacheIndex::State {
  std::unordered_map<std::string, Scope> scopes;
  Register<std::size_t> identities;
  Register<Referred> references;

  const Scope* find(const std::string& scope) const {
    const auto found = scopes.find(scope);
    return found == scopes.end() ? nullptr : &found->second;
  }
};

CacheIndex::CacheIndex() : state_(std::make_unique<State>()) {}
CacheIndex::~CacheIndex() = default;

void CacheIndex::add(const EntryPtr& entry) {
  Scope& scope = state_->scopes[entry->scope];
  if (entry->is_civic) {
    for (const civic::Address& boundary : entry->boundary->shapes.civic) {
      scope.addresses.add(boundary, entry);
    }
  } else {
    scope.areas.add(box_around(*entry->boundary->shapes.area), entry.get());
  }
  scope.versions.add(version_of(entry->record), entry);
  for (const std::size_t identity : entry->identities) {
    state_->identities.add(identity, entry);
  }
  state_->references.add(referred_by(*entry), entry);
}

void CacheIndex::remove(const EntryPtr& entry) {
  Scope& scope = state_->scopes.at(entry->scope);
  if (entry->is_civic) {
    for (const civic::Address& boundary : entry->boundary->shapes.civic) {
      scope.addresses.remove(boundary, entry);
    }
  } else {
    scope.areas.remove(box_around(*entry->boundary->shapes.area), entry.get());
  }
  scope.versions.remove(version_of(entry->record), entry);
  if (scope.versions.empty()) {
    state_->scopes.erase(entry->scope);
  }
  for (const std::size_t identity : entry->identities) {
    state_->identities.remove(identity, entry);
  }
  state_->references.remove(referred_by(*entry), entry);
}

void CacheIndex::near(const std::string& scope, const geo::Box& box,
                      std::vector<EntryPtr>& found) const {
  if (const Scope* within = state_->find(scope)) {
    within->search(box, found);
  }
}

void CacheIndex::near(const std::string& scope, const geo::IndexedArea& area,
                      std::vector<EntryPtr>& found) const {
  if (const Scope* within = state_->find(scope)) {
    within->search(box_around(area), found);
  }
}

void CacheIndex::covering(const std::string& scope, const civic::Address& address,
                          std::vector<EntryPtr>& found) const {
  if (const Scope* within = state_->find(scope)) {
    within->addresses.covering(address, address.fields(), 0, found);
  }
}

void CacheIndex::outdated_by(const std::string& scope, const Record& record,
                             std::vector<EntryPtr>& found) const {
  if (const Scope* within = state_->find(scope)) {
    within->versions.between({record.source.str(), record.source_id, kAlways}, version_of(record),
                             found);
  }
}

EntryPtr CacheIndex::with_identity(std::size_t identity) const {
  return state_->identities.find(identity);
}

EntryPtr CacheIndex::with_reference(const ServerName& server,
                                    const lost::BoundaryReference& reference) const {
  return state_->references.find({server.str(), reference.source.str(), reference.key});
}

}  // namespace waymark::resolve
