#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "coverage/xml/mapping_form.hpp"
#include "node/lost/query.hpp"
#include "node/lost/reply_reader.hpp"

namespace waymark::resolve {

/// How long an answer is fresh at most, and how long after that it is better than none.
inline constexpr std::chrono::hours kMaxFreshness{24};
inline constexpr std::chrono::hours kMaxStaleness{24};

/// Whether the cache has anything to do with such a query.
inline bool is_for_a_call(const lost::Query& query) {
  return query.kind == lost::QueryKind::kFindService && query.service.is_call_routing();
}

/// Sets `scope` to what entries are filed under: the server referred to, and the URN asked.
void set_scope(std::string& scope, const ServerName& server, const ServiceUrn& service);
std::string_view server_in(std::string_view scope);

struct Boundary {
  std::string text;  // as XML
  xml::Boundaries shapes;
  std::string hash;  // the `digest` of the text

  /// Slow for a large one.
  static Result<std::shared_ptr<const Boundary>> read(std::string text,
                                                      xml::VertexBudget* budget = nullptr);
};

/// What all the entries of one server share.
struct ServerStanding {
  std::atomic<std::uint64_t> last_notice = 0;  // the number of the last that concerned it
  std::atomic<bool> is_silent = false;  // a call waited for it in vain, and it has not replied
};

/// When we put a question: its answer is known to be true as of then, and no later.
struct Confirmation {
  Timestamp at;
  std::uint64_t notices = 0;  // how many the cache had had
};

/// One mapping and where it holds. Only its atomic members change once it is in the cache.
struct CacheEntry : std::enable_shared_from_this<CacheEntry> {
  /// `reply` has one mapping, and as its path the servers after this node.
  CacheEntry(std::string filed_under, bool for_an_address, const lost::Reply& reply, Timestamp now);

  /// A hash that is the same for answers that differ only in `expires`.
  static std::size_t identity_of(std::string_view scope, bool is_civic, const Record& record,
                                 std::string_view boundary_text);

  /// Completes it.
  void set_boundary(std::shared_ptr<const Boundary> value);

  bool is_unexpired(Timestamp now) const { return received <= now && now < fresh_until; }

  /// Whether the server's answers have changed since this one was confirmed.
  bool is_ended() const { return confirmed_after < server->last_notice; }

  /// Whether it may be given without asking its server.
  bool is_fresh(Timestamp now, Duration refresh) const {
    const Timestamp confirmed = confirmed_at;
    return is_unexpired(now) && confirmed <= now && now - confirmed < refresh && !is_ended();
  }

  /// Whether to confirm a fresh one ahead of time, so that no caller has to wait for that.
  bool wants_renewal(Timestamp now, Duration refresh) const {
    return now - confirmed_at.load() > refresh - refresh / 4 && !is_renewing;
  }

  void confirm(Confirmation confirmation) const;

  /// Whether it is better than nothing in an outage.
  bool is_usable(Timestamp now) const { return !withdrawn && now < fresh_until + kMaxStaleness; }

  /// The XML for this asker: `boundary->text`, `reference` or nothing.
  std::string_view boundary_for(const lost::Query& query) const;
  bool is_reference(std::string_view form) const {
    return !form.empty() && form.data() == reference.data();
  }

  lost::Reply as_reply(const lost::Query& query) const;

  std::string scope;
  std::shared_ptr<ServerStanding> server;

  /// It answers only queries in the profile that it was asked in: a server narrows the boundary
  /// of that profile to where the answer holds, but need not narrow the other.
  bool is_civic;

  Record record;
  xml::MappingText text;
  std::vector<ServerName> path;
  std::string extensions;
  std::string reference;             // as XML, if the boundary came by reference
  lost::BoundaryReference original;  // what that says
  std::uint64_t serial = 0;          // of its claim: the order in which answers came
  Timestamp received;
  Timestamp fresh_until;

  std::shared_ptr<const Boundary> boundary;
  std::array<std::size_t, 2> identities{};  // with the boundary in either form
  std::size_t bytes = 0;                    // an estimate that includes its share of the index

  mutable std::atomic<bool> used = false;       // since room was last needed
  mutable std::atomic<bool> withdrawn = false;  // a newer answer proved it wrong
  mutable std::atomic<bool> is_renewing = false;
  mutable std::atomic<Timestamp> confirmed_at{};
  mutable std::atomic<std::uint64_t> confirmed_after = 0;  // so many notices
};

using EntryPtr = std::shared_ptr<const CacheEntry>;

}  // namespace waymark::resolve
