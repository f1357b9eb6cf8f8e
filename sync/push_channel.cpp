#include "sync/push_channel.hpp"

namespace waymark::sync {
namespace {

/// Bounds the signatures that a peer checks in one go, and the singles after a refusal.
constexpr std::size_t kMaxRecordsInAPush = 200;

/// A record that stays refused is offered again at most this many intervals apart.
constexpr int kIntervalsBetweenOffers = 60;

}  // namespace

PushChannel::PushChannel(EngineParts& context, PeerStatus& tally, EpochExchange& epochs,
                         const BorderExchange& borders)
    : PeerChannel(context, tally, epochs),
      borders_(borders),
      saved_(context.node_state.progress_of(tally.peer.relation, tally.peer.name)
                 .value_or(0)),  // 0 only sends more
      passed_(saved_) {}

bool PushChannel::is_for_peer(const store::RecordTable::Entry& entry) const {
  const auto& [key, held] = entry;
  if (held.standing != store::Standing::kAccepted || !borders_.is_for_peer(key)) {
    return false;
  }
  if (peer().relation == Relation::kParent) {
    return store::source_of(key) == context().self().str();
  }
  return held.learned_from != peer().name.str();
}

Duration PushChannel::due() {
  const auto& stored = context().record_table().by_sequence();
  for (auto next = stored.upper_bound(passed_); next != stored.end(); ++next) {
    if (is_for_peer(*next->second)) {
      return Duration::min();
    }
    passed_ = next->first;
  }
  std::erase_if(singles_, [&](const auto& single) { return !stored.contains(single.first); });
  Duration first = kNotDue;
  for (const auto& [sequence, single] : singles_) {
    first = std::min(first, single.retry.due());
  }
  if (first > context().clock.elapsed()) {
    forget_failure();
  }
  return first;
}

void PushChannel::begin() {
  const auto& stored = context().record_table().by_sequence();
  std::vector<std::uint64_t> sequences;
  std::string records;
  const auto add = [&](std::uint64_t sequence) {
    sequences.push_back(sequence);
    return context()
        .node_state.xml_of(stored.at(sequence)->first)
        .map([&](const std::string& text) { records += text; });
  };
  Result<> read;
  for (auto next = stored.upper_bound(passed_); read && next != stored.end(); ++next) {
    if (records.size() >= kMessageBytes || sequences.size() == kMaxRecordsInAPush) {
      break;
    }
    if (is_for_peer(*next->second)) {
      read = add(next->first);
    }
  }
  if (sequences.empty()) {
    read = add(std::min_element(singles_.begin(), singles_.end(), [](const auto& a, const auto& b) {
                 return a.second.retry.due() < b.second.retry.due();
               })->first);
  }
  if (!read) {
    give_up(read.error().message);
    return;
  }
  push(sequences, records);
}

void PushChannel::push(const std::vector<std::uint64_t>& sequences, std::string_view records) {
  exchange("pushMappings", records, [this, sequences](const Refusable<xml::Element>& reply) {
    passed_ = std::max(passed_, sequences.back());
    for (const std::uint64_t sequence : sequences) {
      if (reply) {
        singles_.erase(sequence);
      } else if (sequences.size() == 1) {
        note_refusal(sequence, reply.error().message);
      } else {
        singles_.try_emplace(sequence);
      }
    }
    save_progress();
    finish(Duration(0));
  });
}

void PushChannel::note_refusal(std::uint64_t sequence, const std::string& why) {
  Single& single = singles_[sequence];
  single.retry.failed(context().clock.elapsed(),
                      context().settings.interval * kIntervalsBetweenOffers);
  if (std::exchange(single.refusal, why) != why) {
    ++tally().refused_by_peer;
    context().log(Severity::kWarning, fmt::format("{} refused a push: {}", peer().name.str(), why));
  }
}

void PushChannel::save_progress() {
  const std::uint64_t acknowledged = singles_.empty() ? passed_ : singles_.begin()->first - 1;
  // If it cannot be saved, a restart merely pushes some records again.
  if (acknowledged != saved_ &&
      context().node_state.save_progress(peer().relation, peer().name, acknowledged)) {
    saved_ = acknowledged;
  }
}

void PushChannel::hurry() {
  PeerChannel::hurry();
  for (auto& [sequence, single] : singles_) {
    single.retry.bring_forward(Duration::min());
  }
}

void PushChannel::peer_lists(const Fingerprints& listed) {
  const auto& stored = context().record_table().by_sequence();
  for (auto& [sequence, single] : singles_) {
    const auto entry = stored.find(sequence);
    const auto theirs = entry == stored.end() ? listed.end() : listed.find(entry->second->first);
    if (theirs == listed.end() || theirs->second.mark != Fingerprint::Mark::kRefused) {
      single.retry.bring_forward(context().clock.elapsed() + Retry::kFirstWait);
      context().wake();
    }
  }
}

void PushChannel::report(PeerStatus& status) const {
  const auto& stored = context().record_table().by_sequence();
  const auto count = [&](const store::RecordTable::Entry& entry) {
    ++status.pending;
    status.lag = std::max(status.lag, context().clock.now() - entry.second.stored_at);
  };
  for (auto next = stored.upper_bound(passed_); next != stored.end(); ++next) {
    if (is_for_peer(*next->second)) {
      count(*next->second);
    }
  }
  const std::string* refusal = nullptr;
  for (const auto& [sequence, single] : singles_) {
    if (const auto entry = stored.find(sequence); entry != stored.end()) {
      count(*entry->second);
      refusal = single.refusal.empty() ? refusal : &single.refusal;
      if (!single.refusal.empty() &&
          store::source_of(entry->second->first) == context().self().str()) {
        status.refuses_our_regions = true;
      }
    }
  }
  if (refusal != nullptr) {
    add_error(status, "it refused our push: " + *refusal);
  }
}

Duration NotifyChannel::due() {
  const std::uint64_t sequence = context().node_state.sequence();
  if (sequence != confirmed_ && !behind_since_) {
    behind_since_ = context().clock.elapsed();
  }
  return told_ == sequence ? ask_again_.due() : Duration::min();
}

void NotifyChannel::begin() {
  const std::uint64_t sequence = context().node_state.sequence();
  const std::string version = context().version();
  std::string content;
  append_extension(content, "notify", "version", version);
  exchange("getMappingsRequest", content, [=, this](const Refusable<xml::Element>& reply) {
    if (!reply) {
      give_up(reply.error().message);
      return;
    }
    const Duration now = context().clock.elapsed();
    const Duration interval = context().settings.interval;
    notices_.note_ask(*reply);
    if (std::exchange(told_, sequence) != sequence) {
      ask_again_ = {};
    }
    const auto holds = read_extension(*reply, "holds", "version");
    if (const auto held = holds ? context().sequence_in(*holds) : std::nullopt; held > confirmed_) {
      confirmed_ = *held;
      behind_since_.reset();
    }
    if (holds == version) {
      ask_again_.succeeded(now + interval);
    } else {
      ask_again_.failed(now, interval);
      behind_since_ = behind_since_.value_or(now);
    }
    if (holds == context().version()) {
      behind_since_.reset();
    }
    finish(Duration(0));
  });
}

void NotifyChannel::hurry() {
  PeerChannel::hurry();
  told_.reset();
}

void NotifyChannel::report(PeerStatus& status) const {
  const std::uint64_t sequence = context().node_state.sequence();
  status.pending = sequence > confirmed_ ? sequence - confirmed_ : behind_since_ ? 1 : 0;
  status.lag = behind_since_ ? context().clock.elapsed() - *behind_since_ : Duration(0);
}

}  // namespace waymark::sync
