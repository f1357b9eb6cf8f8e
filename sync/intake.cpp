#include "sync/intake.hpp"

#include <array>

#include "coverage/base/text.hpp"
#include "coverage/record_id.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"
#include "sync/signature_form.hpp"

namespace waymark::sync {
namespace {

using xml::Element;

/// How many sources one history event names.
constexpr std::size_t kMaxSubjects = 20;

/// A record is stored with the declarations that it takes from the message around it.
constexpr std::size_t kFreeInheritedBytes = 1024;

std::string verbatim(Element mapping) {
  std::string text;
  xml::append_element(text, mapping, xml::Layout::kVerbatim);
  return text;
}

bool is_deletion(Element mapping) {
  for (const Element child : mapping.children()) {
    if (child.ns() == xml::ns::kLost) {
      return false;
    }
  }
  return true;
}

}  // namespace

Refusable<> Intake::take(Element mapping) {
  const auto identity = read_identity(mapping);
  if (!identity) {
    return bad_request(identity.error().message);
  }
  const bool has_all_room = budget_.is_untouched();
  const bool ours = identity->source == context_.self() && from_.relation != Relation::kPrimary;
  Refusable<> taken;
  if (from_.relation == Relation::kChild && identity->source != from_.name) {
    taken = forbidden(fmt::format("the child {} may send only its own records", from_.name.str()));
  } else if (ours) {
    taken = read_back(mapping, *identity);
  } else if (from_.relation != Relation::kParent) {  // nothing else flows down
    taken = merge(mapping, *identity);
  }
  if (!taken) {
    is_full_ = !has_all_room && budget_.is_exceeded();
    taken.error().message =
        fmt::format("record '{}' of {}: {}", excerpt(store::source_id_of(identity->key)),
                    identity->source.str(), taken.error().message);
  }
  return taken;
}

// A machine of our own name has taken each record once, and a copy of it must be whole.
Result<Record> Intake::read(Element mapping) {
  return xml::read_mapping(mapping, xml::WithBoundaries::kYes,
                           from_.name == context_.self() ? nullptr : &budget_);
}

const store::Held* Intake::latest(const std::string& key) const {
  const auto staged = revisions_.find(key);
  if (staged == revisions_.end()) {
    return context_.record_table().find(key);
  }
  return staged->second.held ? &*staged->second.held : nullptr;
}

bool Intake::is_stored_as(const std::string& key, std::string_view text) const {
  return context_.node_state.xml_of(key).value_or("") == text;
}

bool Intake::supersedes(const store::Held& held, const Identity& identity, bool deletes) const {
  // A purged source that speaks for itself was not gone for good after all.
  const bool returns = held.standing == store::Standing::kPurged && identity.source == from_.name;
  // A thief dates its records ahead. Of a purged one, no certificate is left to tell by.
  if (held.is_revoked || (returns && held.last_updated > context_.clock.now())) {
    return true;
  }
  if (identity.last_updated != held.last_updated) {
    return identity.last_updated > held.last_updated;
  }
  return deletes ? !held.is_deletion || returns : !held.is_deletion && returns;
}

Refusable<> Intake::merge(Element mapping, const Identity& identity) {
  const store::Held* held = latest(identity.key);
  const bool deletes = is_deletion(mapping);
  const bool wins = way_ == Way::kMirror || held == nullptr || supersedes(*held, identity, deletes);
  if (!wins && way_ == Way::kPull) {
    return {};
  }
  std::string text = verbatim(mapping);
  if (text.size() > kFreeInheritedBytes + 2 * mapping.node().markup.size()) {
    return bad_request("the namespace declarations that it inherits make it too large");
  }
  // In a mesh most pushes bring what is here already. Any other is told its faults, outdated or
  // not.
  if (!wins && held->last_updated == identity.last_updated &&
      held->standing == store::Standing::kAccepted && is_stored_as(identity.key, text)) {
    return {};
  }

  const bool from_primary = from_.relation == Relation::kPrimary;
  const bool is_signed = has_signature(mapping);
  if (!from_primary) {
    if (auto trusted = check_trust(identity, text, is_signed); !trusted) {
      return trusted;
    }
  }
  auto record = read(mapping);
  if (!record) {
    return bad_request(record.error().message);
  }
  if (from_.relation == Relation::kChild) {
    if (const auto signable = check_signable(*record); !signable) {
      return bad_request(signable.error().message);
    }
  }
  if (!wins) {
    return {};
  }
  // A replica may have been given a CRL before its primary.
  const bool is_revoked = from_primary && is_signed && identity.source != context_.self() &&
                          context_.signer->is_revoked(text, identity.source);
  store::Standing standing = is_revoked ? store::Standing::kWithheld : store::Standing::kAccepted;
  if (!from_primary) {
    if (held != nullptr && held->is_signed && !is_signed &&
        held->standing != store::Standing::kPurged) {
      return forbidden("it is not signed, and the record that it would replace is");
    }
    if (auto allowed = context_.authority.allows(*record); !allowed) {
      if (!is_cut_for_others(record->source_id, context_.self())) {
        return forbidden(allowed.error().message);
      }
      standing = store::Standing::kWithheld;  // nobody is at fault: ours is another cut
    }
  }
  if (deletes && held == nullptr) {
    xml::append_mapping(not_deleted_, *record);
  }
  revisions_[identity.key] = {
      store::Held{.last_updated = identity.last_updated,
                  .standing = standing,
                  .is_deletion = deletes,
                  .is_signed = is_signed,
                  .learned_from = from_.name.str(),
                  .record = context_.record_table().to_serve(std::move(*record), context_.self()),
                  .is_revoked = is_revoked},
      std::move(text)};
  return {};
}

Refusable<> Intake::check_trust(const Identity& identity, std::string_view text,
                                bool is_signed) const {
  const Timestamp now = context_.clock.now();
  if (identity.last_updated > now + store::kMaxAhead) {
    return forbidden(fmt::format("its lastUpdated, {}, is more than a day ahead of the clock of {}",
                                 format_time(identity.last_updated), context_.self().str()));
  }
  Result<> trusted = context_.authority.admits(identity.source.str(), is_signed);
  if (trusted && is_signed) {
    trusted = context_.signer->verify(text, identity.source, now);
  }
  if (!trusted) {
    return forbidden(trusted.error().message);
  }
  return {};
}

// A record of our own name is never served or passed on. We only note that a peer has it, so that
// the announcer puts it right. That is safe even where its certificate has long expired.
Refusable<> Intake::read_back(Element mapping, const Identity& identity) {
  const store::Held* held = latest(identity.key);
  const bool later = held == nullptr || identity.last_updated > held->last_updated;
  if (!later &&
      (identity.last_updated < held->last_updated || held->standing != store::Standing::kAccepted ||
       !differs_from_issued(mapping, identity.key))) {
    return {};
  }
  const Timestamp now = context_.clock.now();
  if (identity.last_updated > now + store::kMaxAhead) {
    return forbidden(fmt::format("it is ours, but dated {}, more than a day ahead of our clock",
                                 format_time(identity.last_updated)));
  }
  // Only our own signature may move our times ahead of our clock.
  if (way_ == Way::kPush || identity.last_updated > now) {
    if (auto verified = context_.signer->verify(verbatim(mapping), identity.source, now);
        !verified) {
      return forbidden(verified.error().message);
    }
  }
  // What this store once issued stays its own to withdraw, even before its first import.
  const bool was_issued = held != nullptr && !held->issue.empty();
  revisions_[identity.key] = {store::Held{.last_updated = identity.last_updated,
                                          .standing = store::Standing::kReadBack,
                                          .is_deletion = is_deletion(mapping),
                                          .learned_from = from_.name.str(),
                                          .issue = was_issued ? "outdated" : ""},
                              ""};
  return {};
}

bool Intake::differs_from_issued(Element mapping, const std::string& key) {
  const std::string stored = context_.node_state.xml_of(key).value_or("");
  xml::Document document;
  const Element issued = document.read(stored, store::kDeepestMessage).value_or(Element());
  if (issued && verbatim(issued) == verbatim(mapping)) {
    return false;
  }
  const auto ours = xml::read_mapping(issued);
  const auto theirs = read(mapping);
  return !ours || !theirs || !ours->says_the_same(*theirs);
}

void Intake::drop(const std::string& key) {
  if (latest(key) != nullptr) {
    revisions_[key] = {};
  }
}

Result<> Intake::commit() {
  if (revisions_.empty()) {
    return {};
  }
  constexpr std::array kActions = {"push", "pull", "mirror"};
  store::Event event = describe(revisions_, kActions.at(static_cast<std::size_t>(way_)),
                                actor_of(context_, from_, way_));
  return context_.node_state.revise(std::exchange(revisions_, {}), std::move(event));
}

store::Event describe(const store::Revisions& revisions, std::string action, store::Actor actor) {
  store::Event event{.actor = std::move(actor), .action = std::move(action)};
  std::map<std::string_view, std::size_t> counts;
  std::string_view last_source;
  std::size_t sources = 0;
  for (const auto& [key, revision] : revisions) {
    const std::optional<store::Held>& held = revision.held;
    ++counts[!held                                          ? "dropped"
             : held->standing == store::Standing::kReadBack ? "read back"
             : held->standing == store::Standing::kWithheld ? "withheld"
             : held->is_deletion                            ? "deleted"
                                                            : "stored"];
    if (store::source_of(key) != std::exchange(last_source, store::source_of(key)) &&
        ++sources <= kMaxSubjects) {
      event.subject.append(sources > 1 ? ", " : "").append(last_source);
    }
  }
  if (sources > kMaxSubjects) {
    event.subject += fmt::format(", and {} more", sources - kMaxSubjects);
  }
  for (const auto& [what, count] : counts) {
    event.detail += fmt::format("{} {} {}", event.detail.empty() ? "records:" : ",", count, what);
  }
  return event;
}

store::Actor actor_of(const EngineParts& context, const Peer& peer, Intake::Way way) {
  const std::string certificate =
      way == Intake::Way::kPush
          ? "client certificate for " + peer.name.str()
          : fmt::format("server certificate of the {}", name_of(peer.relation));
  const std::string& fingerprint = context.peer_fingerprint;
  return {peer.name.str(), certificate + (fingerprint.empty() ? "" : ", SHA-256 " + fingerprint)};
}

}  // namespace waymark::sync
