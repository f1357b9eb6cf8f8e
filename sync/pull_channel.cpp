#include "sync/pull_channel.hpp"

#include "sync/diversion_exchange.hpp"

namespace waymark::sync {
namespace {

using Mark = Fingerprint::Mark;

constexpr std::size_t kMaxRefused = 20'000;
constexpr int kIntervalsToRememberRefusals = 60;

}  // namespace

void Refused::note(xml::Element mapping, const std::string& why) {
  const Identity identity = read_identity(mapping).value_or(Identity());
  if (records_.empty()) {
    oldest_ = context_.clock.elapsed();
  }
  if (records_.size() >= kMaxRefused && !records_.contains(identity.key)) {
    ++tally_.refused_by_us;
    return;
  }
  Entry& entry = records_[identity.key];
  if (entry.why != why || entry.last_updated != identity.last_updated) {
    ++tally_.refused_by_us;
    context_.log(Severity::kWarning,
                 fmt::format("refused from {}: {}", tally_.peer.name.str(), why));
  }
  entry = {identity.last_updated, context_.node_state.sequence(), why};
}

bool Refused::is_settled(const std::string& key, const Entry& entry) const {
  const store::Held* held = context_.record_table().find(key);
  return held != nullptr && held->sequence > entry.sequence;
}

void Refused::tidy() {
  const Duration age = context_.clock.elapsed() - oldest_;
  if (age > context_.settings.interval * kIntervalsToRememberRefusals) {
    records_.clear();
  }
  std::erase_if(records_, [&](const auto& item) { return is_settled(item.first, item.second); });
}

void Refused::list_in(Fingerprints& listed) const {
  for (const auto& [key, entry] : records_) {
    const auto held = listed.find(key);
    if (!key.empty() && (held == listed.end() || held->second.last_updated < entry.last_updated)) {
      listed[key] = {entry.last_updated, Mark::kRefused};
    }
  }
}

void Refused::report(PeerStatus& status) const {
  const Entry* latest = nullptr;
  std::size_t count = 0;
  for (const auto& [key, entry] : records_) {
    if (!is_settled(key, entry)) {
      latest = latest == nullptr || entry.sequence >= latest->sequence ? &entry : latest;
      ++count;
    }
  }
  if (latest != nullptr) {
    add_error(status, fmt::format("we refused {}{}", latest->why,
                                  count > 1 ? fmt::format(" (and {} more)", count - 1) : ""));
  }
}

void PullChannel::hurry() {
  PeerChannel::hurry();
  again_ = is_busy();
}

void PullChannel::begin() {
  again_ = false;
  is_partial_ = false;
  refused_.tidy();
  start_at_first_url();
  ask("");
}

Fingerprints PullChannel::fingerprints() const {
  const store::RecordTable& record_table = context().record_table();
  const Relation relation = peer().relation;
  const store::RecordTable::Range range =
      relation == Relation::kChild ? record_table.of_source(peer().name)
      : relation == Relation::kParent
          ? record_table.of_source(context().self())
          : store::RecordTable::Range{record_table.entries().begin(), record_table.entries().end()};
  const bool reads_back = !has_read_back_ && peer().name != context().self();
  Fingerprints listed;
  for (const auto& [key, held] : range) {
    if (relation != Relation::kPrimary && !borders_.may_name(key)) {
      continue;
    }
    // Whatever time a thief gave it, the source's own version must be sent.
    const bool is_purged_source =
        held.standing == store::Standing::kPurged && store::source_of(key) == peer().name.str();
    if ((held.is_revoked && relation != Relation::kPrimary) ||
        (is_purged_source && held.last_updated > context().clock.now())) {
      continue;
    }
    // After a restore the peer may have other contents under the same time. Claiming an earlier
    // one has them sent, as it does those of a purged source that turns out to be alive.
    const bool resend =
        (reads_back && store::source_of(key) == context().self().str()) || is_purged_source;
    listed.emplace_hint(listed.end(), key,
                        Fingerprint{held.last_updated - Duration(resend ? 1 : 0),
                                    held.is_deletion ? Mark::kDeleted : Mark::kNone});
  }
  refused_.list_in(listed);
  return listed;
}

void PullChannel::ask(const std::string& after) {
  std::string listed;
  for (const auto& [key, fingerprint] : fingerprints()) {
    append_fingerprint(listed, key, fingerprint);
  }
  std::string content = exists(listed);
  append_extension(content, "page", "after", after);
  borders_.append_to_pull(content);
  content += NoticeChannel::kAsk;
  content += after.empty() ? context().forest.ask(peer()) : "";
  content += purpose();
  if (peer().relation == Relation::kPrimary) {
    append_diversions(content, *context().node_state.diversions());
  }
  exchange("getMappingsRequest", content, [this, after](const Refusable<xml::Element>& reply) {
    if (!reply) {
      return give_up(reply.error().message);
    }
    if (const auto taken = after.empty() ? borders_.take_reply(*reply) : Result<>(); !taken) {
      return give_up(taken.error().message);
    }
    notices_.note_ask(*reply);
    if (after.empty()) {
      context().forest.take(peer(), *reply);
    }
    take_page(*reply, after);
  });
}

void PullChannel::take_records(xml::Element page, Intake& intake) {
  for (const xml::Element mapping : mappings_in(page)) {
    const auto taken = intake.take(mapping);
    if (intake.is_full()) {
      is_partial_ = true;
      again_ = again_ || intake.has_taken_any();
      context().log(Severity::kWarning, fmt::format("left to the next pull from {}: {}",
                                                    peer().name.str(), taken.error().message));
      return;
    }
    if (!taken) {
      refused_.note(mapping, taken.error().message);
    }
  }
}

bool PullChannel::continues(xml::Element page, const std::string& after) {
  const auto next = read_extension(page, "page", "after");
  if (!next) {
    return false;
  }
  if (*next > after) {
    ask(*next);
  } else {
    give_up("the pages of its reply do not advance");
  }
  return true;
}

void PullChannel::take_page(xml::Element page, const std::string& after) {
  Intake intake(context(), peer(), Intake::Way::kPull, page);
  take_records(page, intake);
  if (const auto committed = intake.commit(); !committed) {
    give_up(committed.error().message);
  } else if (!continues(page, after)) {
    has_read_back_ = has_read_back_ || !is_partial_;
    finish(rest());
  }
}

}  // namespace waymark::sync
