#include "sync/pull_channel.hpp"

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/writer.hpp"
#include "sync/base64.hpp"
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
  const bool reads_back = !has_read_back_ && relation != Relation::kPrimary;
  Fingerprints listed;
  for (const auto& [key, held] : range) {
    if (relation != Relation::kPrimary && !borders_.may_name(key)) {
      continue;
    }
    // After a restore the peer may have other contents under the same time. Claiming an earlier
    // one has them sent, as it does those of a purged source that turns out to be alive.
    const bool resend =
        (reads_back && store::source_of(key) == context().self().str()) ||
        (held.standing == store::Standing::kPurged && store::source_of(key) == peer().name.str());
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
  if (peer().relation == Relation::kPrimary) {
    content += "<wm:mirror/>";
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
    take_page(*reply, after);
  });
}

void PullChannel::take_records(xml::Element page, Intake& intake) {
  for (const xml::Element mapping : mappings_in(page)) {
    if (const auto taken = intake.take(mapping); !taken) {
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
  Intake intake(context(), peer(), Intake::Way::kPull);
  take_records(page, intake);
  if (const auto committed = intake.commit(); !committed) {
    give_up(committed.error().message);
  } else if (!continues(page, after)) {
    has_read_back_ = true;
    finish(rest());
  }
}

void MirrorChannel::take_page(xml::Element page, const std::string& after) {
  if (const auto taken = take_diversions(context(), peer(), page); !taken) {
    return give_up(taken.error().message);
  }
  // A primary of another make sends plain records, which merge by their times.
  const auto version = read_extension(page, "mirror", "version");
  if (after.empty()) {
    arriving_version_ = version.value_or("");
  }
  Intake intake(context(), peer(), version ? Intake::Way::kMirror : Intake::Way::kPull);
  take_records(page, intake);
  for (const xml::Element drop : page.children()) {
    if (drop.is(kExtensions, "drop")) {
      intake.drop(read_identity(drop).value_or(Identity()).key);
    }
  }
  if (const auto committed = intake.commit(); !committed) {
    give_up(committed.error().message);
  } else if (!continues(page, after)) {
    list_datasets(page.child(kExtensions, "datasets"));
    next_dataset();
  }
}

void MirrorChannel::list_datasets(xml::Element list) {
  const store::StoredDatasets& ours = context().node_state.datasets();
  wanted_.clear();
  surplus_.clear();
  for (const auto& [name, stored] : ours) {
    if (list && stored.dataset) {
      surplus_.insert(name);
    }
  }
  for (const xml::Element item : list.children()) {
    const auto parts = parse_number(item.attribute("parts").value_or("")).value_or(0);
    Wanted theirs{
        std::string(item.attribute("name").value_or("")),
        {std::string(item.attribute("digest").value_or("")), static_cast<std::uint64_t>(parts)}};
    surplus_.erase(theirs.name);
    const auto held = ours.find(theirs.name);
    if (item.is(kExtensions, "dataset") &&
        (held == ours.end() || held->second.current().digest != theirs.version.digest)) {
      wanted_.push_back(std::move(theirs));
    }
  }
}

void MirrorChannel::next_dataset() {
  if (!wanted_.empty()) {
    fetch_part(0, std::make_shared<std::string>());
    return;
  }
  // Last, so that a dataset that moved to another name is never missing.
  for (const std::string& name : surplus_) {
    const auto dropped =
        context().node_state.mirror(name, std::nullopt, actor_of(peer(), Intake::Way::kMirror));
    if (!dropped) {
      give_up(dropped.error().message);
      return;
    }
  }
  version_ = arriving_version_;
  finish(rest());
}

void MirrorChannel::fetch_part(std::uint64_t number, const std::shared_ptr<std::string>& bytes) {
  std::string content = fmt::format(R"(<wm:part number="{}")", number);
  xml::append_attribute(content, "digest", wanted_.front().version.digest);
  exchange("getMappingsRequest", content + "/>", [=, this](const Refusable<xml::Element>& reply) {
    const Wanted wanted = wanted_.front();
    const auto part = reply ? from_base64(reply->child(kExtensions, "part").text())
                            : fail("{}", reply.error().message);
    *bytes += part.value_or("");
    if (part && !part->empty() && number + 1 < wanted.version.parts) {
      fetch_part(number + 1, bytes);
      return;
    }
    const auto taken = part.and_then([&](const std::string&) -> Result<> {
      if (digest(*bytes) != wanted.version.digest) {
        return fail("it does not match its hash");
      }
      return context().node_state.mirror(wanted.name, std::move(*bytes),
                                         actor_of(peer(), Intake::Way::kMirror));
    });
    if (!taken) {
      give_up(fmt::format("dataset '{}': {}", excerpt(wanted.name), taken.error().message));
      return;
    }
    wanted_.pop_front();
    next_dataset();
  });
}

}  // namespace waymark::sync
