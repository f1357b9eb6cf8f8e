#include "sync/withholding.hpp"

#include "coverage/base/text.hpp"
#include "coverage/record_id.hpp"
#include "sync/intake.hpp"

namespace waymark::sync {
namespace {

/// What a replica's records count as checked against, so that promoting it checks them.
constexpr std::string_view kPrimarysWord = "primary";

std::string key_of_rules(const Authority* authority, const Signer* signer) {
  std::string key(authority != nullptr ? std::string_view(authority->key()) : kPrimarysWord);
  if (signer != nullptr && !signer->crls_key().empty()) {
    key += fmt::format(" {} {}", signer->crls_key(), signer->identity());
  }
  return key;
}

Result<bool> is_under_revoked_certificate(const EngineParts& context, const Signer* signer,
                                          const store::RecordTable::Entry& entry) {
  const store::Held& held = entry.second;
  if (signer == nullptr) {
    return held.is_revoked;
  }
  const auto source = ServerName::parse(store::source_of(entry.first));
  if (!held.is_signed || signer->crls_key().empty() || !source) {
    return false;
  }
  return context.node_state.xml_of(entry.first).map([&](const std::string& text) {
    return signer->is_revoked(text, *source);
  });
}

/// Whether we have a good certificate, in place of a revoked one that our records still bear.
bool replaces_revoked_key(const EngineParts& context, const Signer* signer) {
  const auto ours = context.record_table().of_source(context.self());
  return signer != nullptr && !signer->is_itself_revoked() &&
         std::any_of(ours.begin(), ours.end(), [&](const auto& entry) {
           return is_under_revoked_certificate(context, signer, entry).value_or(false);
         });
}

Result<> allowed_by(const Authority& authority, const store::RecordTable::Entry& entry) {
  const store::Held& held = entry.second;
  return authority.admits(store::source_of(entry.first), held.is_signed).and_then([&] {
    return held.record ? authority.allows(*held.record) : Result<>();
  });
}

}  // namespace

bool was_replica(const store::NodeState& node_state) {
  return node_state.checked_against().starts_with(kPrimarysWord);
}

Result<> check_again(EngineParts& context, const Authority* authority, const Signer* signer) {
  std::string rules = key_of_rules(authority, signer);
  if (rules == context.node_state.checked_against()) {
    return {};
  }
  if (replaces_revoked_key(context, signer)) {
    if (auto forgotten = context.succession.forget_later_epochs(); !forgotten) {
      return forgotten;
    }
  }
  store::Revisions revisions;
  std::vector<std::string> warnings;
  bool revokes = false;
  for (const auto& entry : context.record_table().entries()) {
    const auto& [key, held] = entry;
    if (store::source_of(key) == context.self().str() ||
        held.standing == store::Standing::kPurged) {
      continue;
    }
    const auto is_revoked = is_under_revoked_certificate(context, signer, entry);
    if (!is_revoked) {
      return failure_of(is_revoked);
    }
    const Result<> allowed = *is_revoked ? fail("the certificate of its signature is revoked")
                             : authority != nullptr ? allowed_by(*authority, entry)
                                                    : Result<>();
    const store::Standing standing =
        allowed ? store::Standing::kAccepted : store::Standing::kWithheld;
    if (*is_revoked == held.is_revoked && (standing == held.standing || authority == nullptr)) {
      continue;
    }
    store::Held& revised = revisions[key].held.emplace(held);
    revised.standing = standing;
    revised.is_revoked = *is_revoked;
    revokes = revokes || (*is_revoked && !held.is_revoked);
    if (!allowed && !is_cut_for_others(store::source_id_of(key), context.self())) {
      warnings.push_back(fmt::format("withholding record '{}' of {}: {}",
                                     excerpt(store::source_id_of(key)), store::source_of(key),
                                     allowed.error().message));
    }
  }
  store::Event event = describe(revisions, revokes ? "revoke" : "authority",
                                {context.self().str(), "configuration file"});
  return context.node_state.revise(std::move(revisions), std::move(event), std::move(rules))
      .map([&] {
        for (const std::string& warning : warnings) {
          context.log(Severity::kWarning, warning);
        }
      });
}

}  // namespace waymark::sync
