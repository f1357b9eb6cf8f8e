#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "coverage/borders.hpp"
#include "sync/settings.hpp"

namespace waymark::sync {

/// Who may claim what (RFC 6739 §8), by the `[[authority]]` entries.
class Authority {
 public:
  Authority() = default;
  explicit Authority(std::span<const AuthorityEntry> entries);

  /// A hash of the entries.
  const std::string& key() const { return key_; }

  /// Whether `source` may send anything at all, with or without a signature as the case is.
  Result<> admits(std::string_view source, bool is_signed) const;

  /// Whether the record lies within its source's entry.
  Result<> allows(const Record& record) const;

  /// What `allows` takes from the source. One without an entry is allowed anything: it is then
  /// refused openly, which is better than that it should announce nothing.
  Result<Allowance> allowance_of(const ServerName& source) const;

 private:
  struct Entry : AuthorityEntry {
    mutable geo::AreaPtr with_slack;  // worked out when first needed
    mutable std::string last_inside;  // an area's key: services often share one
  };

  Result<const Entry*> entry_for(std::string_view source) const;
  static Result<geo::AreaPtr> ground_of(const Entry& entry);
  static Result<> check_place(const Entry& entry, geo::Position place);
  static Result<> check_area(const Entry& entry, const geo::IndexedArea& area);
  static Result<> check_civic(const Entry& entry, const civic::Address& address);

  std::map<std::string, Entry, std::less<>> entries_;
  std::string key_;
};

}  // namespace waymark::sync
