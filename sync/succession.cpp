#include "sync/succession.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace waymark::sync {
namespace {

using store::Epoch;

/// Never empty for a replica, whose primary has URLs.
std::string urls_of_primary(const SyncSettings& settings) {
  const auto primary = std::ranges::find(settings.peers, Relation::kPrimary, &Peer::relation);
  return primary == settings.peers.end() ? "" : fmt::format("{}", fmt::join(primary->urls, " "));
}

}  // namespace

Result<> Succession::configure(SyncSettings& settings, bool was_replica) {
  store::Lineage next = lineage_;
  if (next.superseded || next.promoted_over != urls_of_primary(settings)) {
    next.promoted_over.clear();
  }
  for (Peer& peer : settings.peers) {
    if (peer.relation == Relation::kPrimary && !next.promoted_over.empty()) {
      peer.relation = Relation::kReplica;
    }
  }
  const bool is_replica = settings.is_replica();
  bool is_whole = node_state_.is_whole();
  store::Event event;
  if (is_replica) {
    is_whole = is_whole && !next.superseded;  // what it holds is known to be outdated
    next.superseded = false;
    next.wants_epoch = false;
    next.is_unheard = false;
  } else if (was_replica && next.promoted_over.empty() && !next.wants_epoch) {
    next.wants_epoch = true;
    event = {.actor = {settings.name.str(), "configuration file"},
             .action = "promote",
             .subject = settings.name.str(),
             .detail = "it names no primary any more"};
  }
  if (next != lineage_ || is_whole != node_state_.is_whole()) {
    // A new replica has nothing to lose, and must start on a full disk too.
    if (auto saved = save(next, is_whole, std::move(event)); !saved && node_state_.is_whole()) {
      return saved;
    }
    lineage_ = next;
  }
  is_replica_ = is_replica;
  is_resolver_ = settings.role == Role::kResolver;
  interval_ = settings.interval;
  node_state_.set_superseded(lineage_.superseded);
  return {};
}

Result<> Succession::promote(const SyncSettings& settings, const store::Actor& actor) {
  const Epoch epoch = next_epoch();
  const store::Lineage next{.own = epoch,
                            .latest = epoch,
                            .wants_epoch = false,
                            .is_unheard = false,
                            .promoted_over = urls_of_primary(settings)};
  return save(next, true,
              {.actor = actor,
               .action = "promote",
               .subject = settings.name.str(),
               .detail = fmt::format("epoch {}", epoch.number)})
      .map([&] { tentative_since_ = clock_.elapsed(); });
}

Epoch Succession::next_epoch() const {
  // The step varies, or two replicas whose clocks are behind would start the same epoch.
  constexpr Duration kLongestStep = std::chrono::seconds(1);
  const Timestamp now = clock_.now();
  const Epoch& latest = lineage_.latest;
  const Duration step = Duration(1) + now.time_since_epoch() % kLongestStep;
  // The primary of a replica counts as having had the first, even if it knew of no epochs.
  const std::uint64_t least = is_replica_ ? store::kFirstEpoch.number : lineage_.own.number;
  return {now > latest.began ? now : latest.began + step, std::max(latest.number, least) + 1};
}

bool Succession::step() {
  if (is_resolver_) {
    return true;
  }
  const bool was_whole = node_state_.is_whole();
  const bool is_whole =
      was_whole || (!is_replica_ && !lineage_.superseded && replicas_have_answered_);
  // With nothing to answer from, it must not take the name from a replica that has been promoted.
  const bool starts =
      lineage_.wants_epoch && !lineage_.superseded &&
      (is_whole || (readiness() == Readiness::kReady && !node_state_.catalog()->layers().empty()));
  store::Lineage next = lineage_;
  if (starts) {
    next.own = next.latest = next_epoch();
    next.wants_epoch = false;
  }
  if (next == node_state_.lineage() && is_whole == was_whole) {
    return true;
  }
  if (!save(next, is_whole)) {
    return false;
  }
  if (starts) {
    tentative_since_ = clock_.elapsed();
  }
  return true;
}

void Succession::note_replicas(bool all_were_tried, bool all_have_answered) {
  replicas_were_tried_ = all_were_tried;
  replicas_have_answered_ = all_have_answered;
}

Result<> Succession::caught_up(Epoch epoch) {
  store::Lineage next = lineage_;
  next.own = epoch ? epoch : std::max(next.own, is_replica_ ? store::kFirstEpoch : Epoch());
  return next == lineage_ && node_state_.is_whole() ? Result<>() : save(next, true);
}

bool Succession::is_tentative() const {
  return tentative_since_ && clock_.elapsed() < *tentative_since_ + interval_;
}

void Succession::hear(Epoch epoch, Word word) {
  if (!epoch || lineage_.superseded) {
    return;
  }
  const store::Lineage before = lineage_;
  const bool may_rise = !is_replica_ && (lineage_.wants_epoch || lineage_.is_unheard ||
                                         (is_tentative() && epoch.began > clock_.now()));
  if (word != Word::kHearsay || may_rise) {
    lineage_.latest = std::max(lineage_.latest, epoch);
  }
  if (is_replica_) {
    // It only stops following an earlier primary.
  } else if (lineage_.wants_epoch) {
    if (word == Word::kOfPrimary && !node_state_.is_whole()) {
      supersede();
    }
  } else if (epoch == lineage_.own) {
    tentative_since_.reset();
    lineage_.is_unheard = false;
  } else if (epoch < lineage_.own) {
    if (epoch.number >= lineage_.own.number) {
      lineage_.own.number = epoch.number + 1;
      lineage_.latest = lineage_.own;
    }
  } else if (may_rise) {
    lineage_.wants_epoch = true;  // our clock is behind that of the primary before us
  } else if (word != Word::kHearsay) {
    supersede();
  }
  if (lineage_ != before) {
    static_cast<void>(step());
    clock_.wake_after(Duration(0));
  }
}

Result<> Succession::forget_later_epochs() {
  if (lineage_.wants_epoch || lineage_.latest <= lineage_.own) {
    return {};
  }
  store::Lineage next = lineage_;
  next.latest = next.own;
  next.superseded = false;
  const std::string& self = node_state_.self().str();
  return save(next, node_state_.is_whole(),
              {.actor = {self, "configuration file"},
               .action = "revoke",
               .subject = self,
               .detail = fmt::format("epoch {} forgotten", lineage_.latest.number)})
      .map([&] { node_state_.set_superseded(false); });
}

void Succession::supersede() {
  lineage_.superseded = true;
  node_state_.set_superseded(true);
  log_(Severity::kWarning,
       fmt::format("superseded: another machine has been the primary since {}, in epoch {}",
                   format_time(lineage_.latest.began), lineage_.latest.number));
}

bool Succession::has_lived_before() const {
  const auto ours = node_state_.record_table().of_source(node_state_.self());
  return static_cast<bool>(lineage_.latest) || ours.begin() != ours.end();
}

Readiness Succession::readiness() const {
  if (lineage_.superseded) {
    return Readiness::kSuperseded;
  }
  if (is_resolver_ || node_state_.is_whole()) {
    return Readiness::kReady;
  }
  if (is_replica_) {
    return Readiness::kCatchingUp;
  }
  // The first primary of a name is ready without its replicas, which may not have been set up yet.
  const bool waits = !replicas_were_tried_ || !node_state_.datasets().empty() ||
                     (has_lived_before() && node_state_.catalog()->layers().empty());
  return waits && !replicas_have_answered_ ? Readiness::kRefilling : Readiness::kReady;
}

Result<> Succession::save(const store::Lineage& lineage, bool is_whole, store::Event event) {
  return node_state_.save_lineage(lineage, is_whole, std::move(event)).map([&] {
    lineage_ = lineage;
  });
}

}  // namespace waymark::sync
