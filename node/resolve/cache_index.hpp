#pragma once

#include <memory>
#include <string>
#include <vector>

#include "node/resolve/cache_entry.hpp"

namespace waymark::resolve {

/// Finds cache entries without a scan. It takes no locks. Each search appends to `found`.
class CacheIndex {
 public:
  CacheIndex();
  ~CacheIndex();

  void add(const EntryPtr& entry);
  void remove(const EntryPtr& entry);

  /// Those whose area's box meets `box`, or the box of `area`.
  void near(const std::string& scope, const geo::Box& box, std::vector<EntryPtr>& found) const;
  void near(const std::string& scope, const geo::IndexedArea& area,
            std::vector<EntryPtr>& found) const;

  /// Those with a civic boundary that covers the address, once for each such boundary.
  void covering(const std::string& scope, const civic::Address& address,
                std::vector<EntryPtr>& found) const;

  /// Those that hold an earlier version of the record (RFC 5222 §5.1).
  void outdated_by(const std::string& scope, const Record& record,
                   std::vector<EntryPtr>& found) const;

  /// Null if there is none.
  EntryPtr with_identity(std::size_t identity) const;

  /// An entry for which the server sent this boundary reference, or null.
  EntryPtr with_reference(const ServerName& server, const lost::BoundaryReference& reference) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::resolve
