#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>

#include "coverage/record.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// A record that was accepted is read to this depth, whatever the setting has become since.
inline constexpr std::size_t kDeepestMessage = 256;

/// A record's source, a space and its source id: so the records of a source sort together.
std::string key_of(const ServerName& source, std::string_view source_id);
std::string key_of(const Record& record);
std::string_view source_of(std::string_view key);
std::string_view source_id_of(std::string_view key);

/// The numbers are stored.
enum class Standing {
  kAccepted = 0,  // served and passed on
  kWithheld = 1,  // outside the authority entries, or revoked; kept in case that changes
  kPurged = 2,    // only its time is kept, so that other guides do not bring it back
  kReadBack = 3,  // ours, but known only from a peer: it waits to be reissued or deleted
};

/// The latest that we know of one record. Its XML stays in the store.
struct Held {
  Timestamp last_updated;
  Standing standing = Standing::kAccepted;
  bool is_deletion = false;
  bool is_signed = false;
  std::string learned_from;    // the peer; empty for what we issued
  std::string issue;           // for what we issued: a hash of its content and our certificate
  RecordPtr record;            // null for deletions, our own regions, and where the XML is gone
  std::uint64_t sequence = 0;  // the order in which this node stored its records
  Timestamp stored_at;
  bool is_revoked = false;  // its certificate is on a CRL, so a thief may have chosen its time
};

/// A change to one record.
struct Revision {
  std::optional<Held> held;        // nothing: forget the record altogether
  std::optional<std::string> xml;  // nothing: as stored; empty: none
};

/// By key.
using Revisions = std::map<std::string, Revision>;

/// All records that sync knows: received ones, our own regions, and deletions of both.
/// It mirrors the store, so a change takes three steps: `stage`, write the batch, `apply`. For one
/// thread at a time, even its const methods. `apply` ends pointers to the entries that it revises.
class RecordTable {
 public:
  using Entries = std::map<std::string, Held, std::less<>>;
  using Entry = Entries::value_type;

  struct Range {
    Entries::const_iterator first;
    Entries::const_iterator last;
    auto begin() const { return first; }
    auto end() const { return last; }
  };

  /// Fills an empty table. Fails if any stored record cannot be read.
  Result<> load(Store& store, const ServerName& self);
  /// The record as it was stored. One that has no XML counts as damage to the store.
  static Result<std::string> read_xml(Store& store, std::string_view key);

  const Entries& entries() const { return entries_; }
  const Held* find(std::string_view key) const;  // null if unknown
  Range of_source(const ServerName& source) const;
  const std::map<std::uint64_t, const Entry*>& by_sequence() const { return by_sequence_; }

  /// What the catalog is to get of a record: nothing of a deletion or of our own region. Equal
  /// areas become one object, which spares memory and lets the catalog reuse its work.
  RecordPtr to_serve(Record record, const ServerName& self) const;

  /// What a catalog should hold once `revisions` apply.
  std::vector<RecordPtr> served_after(const Revisions& revisions) const;
  bool changes_served(const Revisions& revisions) const;

  /// Moves the XML of `revisions` into `batch`; `apply` follows once that is written.
  static void stage(Revisions& revisions, Batch& batch);
  void apply(Revisions revisions);

 private:
  Entries entries_;
  std::map<std::uint64_t, const Entry*> by_sequence_;
  mutable std::unordered_map<std::string, std::weak_ptr<const geo::IndexedArea>> areas_;  // by key
  mutable std::size_t areas_after_sweep_ = 0;
};

}  // namespace waymark::store
