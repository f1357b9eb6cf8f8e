#pragma once

#include <string>

#include "coverage/xml/vertex_budget.hpp"
#include "sync/engine_parts.hpp"
#include "sync/messages.hpp"

namespace waymark::sync {

/// The records of one message from one peer: checks each, merges it, and commits them together.
class Intake {
 public:
  enum class Way {
    kPush,
    kPull,
    kMirror,  // from our primary, whose word counts whatever the times say
  };

  Intake(EngineParts& context, const Peer& from, Way way, xml::Element message)
      : context_(context), from_(from), way_(way), budget_(message.node().markup.size()) {}

  /// A refusal leaves the rest as it was, and an outdated record is no fault.
  Refusable<> take(xml::Element mapping);

  /// Whether the last refusal was only because the records before it had used up the vertices that
  /// one message may have. That record may well be taken from another message.
  bool is_full() const { return is_full_; }

  bool has_taken_any() const { return !revisions_.empty(); }

  /// Forgets a record that our primary does not serve.
  void drop(const std::string& key);

  /// The deletions of records that we never had, as `<mapping>` elements.
  const std::string& not_deleted() const { return not_deleted_; }

  Result<> commit();

 private:
  const store::Held* latest(const std::string& key) const;
  bool is_stored_as(const std::string& key, std::string_view text) const;
  Refusable<> merge(xml::Element mapping, const Identity& identity);
  Refusable<> check_trust(const Identity& identity, std::string_view text, bool is_signed) const;
  Refusable<> read_back(xml::Element mapping, const Identity& identity);
  bool differs_from_issued(xml::Element mapping, const std::string& key);
  Result<Record> read(xml::Element mapping);
  bool supersedes(const store::Held& held, const Identity& identity, bool deletes) const;

  EngineParts& context_;
  const Peer& from_;
  Way way_;
  xml::VertexBudget budget_;
  bool is_full_ = false;
  store::Revisions revisions_;
  std::string not_deleted_;
};

/// The history's account of `revisions`.
store::Event describe(const store::Revisions& revisions, std::string action, store::Actor actor);

/// How a peer proves who it is.
store::Actor actor_of(const EngineParts& context, const Peer& peer, Intake::Way way);

}  // namespace waymark::sync
