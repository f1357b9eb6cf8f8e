// How a Recursion chooses its reply from what it holds.

#include <algorithm>

#include "node/resolve/recursion.hpp"
#include "node/resolve/relay.hpp"

namespace waymark::resolve {

using lost::Condition;
using Plan = lost::Referral::Plan;

/// What a guide knows of a list stands in for a tree that fails, but not against one that denies.
bool Recursion::has_fallback() const {
  return !referral_.fallback.empty() && (query_.kind == lost::QueryKind::kFindService ||
                                         std::ranges::none_of(legs_, &Leg::is_denied));
}

/// Whether to reply without waiting for the targets that have not answered.
bool Recursion::has_enough() const {
  // These wait longer, so that the server we asked has time to fall back on something better.
  if (eighths_ >= 6 && last_resort()) {
    return true;
  }
  if (eighths_ >= 4 || (eighths_ >= 1 && is_outage_known())) {
    return has_fallback() || std::ranges::any_of(legs_, [](const Leg& leg) {
             return leg.has_answer() || leg.has_stale_answer();
           });
  }
  if (referral_.plan != Plan::kInTurn) {
    return referral_.plan == Plan::kLikeliest && knows_likeliest();
  }
  const auto best = std::ranges::find_if(legs_, &Leg::has_answer);
  return best != legs_.end() && std::all_of(legs_.begin(), best, [&](const Leg& better) {
           // One parent is as good as another.
           return better.reply || (better.target->is_parent && best->target->is_parent);
         });
}

std::vector<const lost::Reply*> Recursion::answers() const {
  if (referral_.plan == Plan::kLikeliest) {
    return likeliest_answers();
  }
  std::vector<const lost::Reply*> found;
  for (const Leg& leg : legs_) {
    if (leg.has_answer() && (found.empty() || referral_.plan != Plan::kInTurn)) {
      found.push_back(&*leg.reply);
    }
  }
  return found;
}

/// The one whose answer comes first in the reply. Without an answer, a failure comes before a
/// denial, since the server that failed might have known; a loop is last.
const Recursion::Leg& Recursion::deciding_leg(const lost::Reply* answer) const {
  return *std::ranges::min_element(legs_, {}, [answer](const Leg& one) {
    if (one.reply && &*one.reply == answer) {
      return -1;
    }
    if (one.failed_with(Condition::kLoop)) {
      return 2;
    }
    return one.is_denied() ? 1 : 0;
  });
}

lost::ServerKey Recursion::key_for(const lost::Reply* answer) const {
  return lost::key_of(deciding_leg(answer).target->server);
}

Resolution Recursion::conclude() {
  Counters& counters = thread_.upstream.counters;
  if (request_ && thread_.upstream.network.steady_now() >= began_ + settings_->timeout) {
    ++counters.timeouts;
  }
  settle_for_unexpired();
  if (referral_.plan == Plan::kLikeliest) {
    doubt_a_tie();
  }
  Resolution resolution;
  std::string& out = resolution.body;
  out.reserve(1024);
  if (const std::vector<const lost::Reply*> live = answers(); !live.empty()) {
    resolution.outcome = write_live(out, live);
    resolution.outcome.referred_to = key_for(live.front());
  } else if (std::ranges::any_of(legs_, &Leg::has_stale_answer)) {
    ++counters.stale_answers;
    resolution.outcome = write_stale(out);
    resolution.outcome.referred_to = key_for(answers().front());
  } else if (has_fallback()) {
    out = std::move(referral_.fallback);
    if (query_.kind == lost::QueryKind::kFindService) {
      ++counters.default_answers;
      note(settings_->self, "default mapping");
      resolution.outcome.condition = Condition::kDefaultMappingReturned;
    }
  } else if (std::optional<LastResort> resort = last_resort()) {
    ++counters.default_answers;
    const lost::ServerKey unreachable = lost::key_of(*resort->server);
    resolution.outcome = write_last_resort(out, std::move(*resort));
    resolution.outcome.referred_to = unreachable;
  } else {
    resolution.outcome = write_failure(out);
  }
  if (resolution.outcome.referred_to == 0) {
    resolution.outcome.referred_to = key_for(nullptr);
  }
  if (hop_trace_) {
    resolution.hops = hop_trace_->finish();
  }
  return resolution;
}

lost::Outcome Recursion::write_live(std::string& out, std::span<const lost::Reply* const> live) {
  if (!request_ && !refusal_ &&
      std::ranges::any_of(legs_, [](const Leg& leg) { return leg.cached && leg.has_answer(); })) {
    thread_.reader.count_hit();
  }
  Relay relay{.answers = live, .merge = referral_.plan == Plan::kMerge};

  // A list that may have gaps says so (RFC 5222 §13).
  if (!is_call_ && referral_.plan != Plan::kInTurn) {
    const std::vector<Leg*> unasked = contenders();
    const auto missing = std::ranges::find_if(legs_, [](const Leg& leg) {
      return !leg.is_unasked() && !leg.has_answer() && !leg.is_denied() &&
             !leg.failed_with(Condition::kLoop);
    });
    if (missing != legs_.end() || !unasked.empty()) {
      const Leg& leg = missing != legs_.end() ? *missing : *unasked.front();
      const bool is_late = !leg.reply || leg.failed_with(Condition::kServerTimeout);
      relay.warning = {is_late ? Condition::kServerTimeout : Condition::kServerError,
                       fmt::format("this may be incomplete: there is no answer from {}",
                                   leg.target->server.str())};
    }
  }
  return write_answers(out, query_, settings_->self, relay);
}

/// RFC 5222 §5.2: an expired mapping goes out as it is, with no warning.
lost::Outcome Recursion::write_stale(std::string& out) {
  for (Leg& leg : legs_) {
    if (leg.has_stale_answer()) {
      note(leg.target->server, "cached, as a last resort");
      settle(leg, leg.cached->as_reply(query_));
    }
  }
  const std::vector<const lost::Reply*> stale = answers();
  Relay relay{.answers = stale};
  if (query_.validate) {
    relay.warning = {Condition::kLocationValidationUnavailable,
                     "the server that validates addresses here did not answer"};
  }
  return write_answers(out, query_, settings_->self, relay);
}

lost::Outcome Recursion::write_failure(std::string& out) {
  const Leg& leg = deciding_leg(nullptr);
  if (!leg.reply) {
    return lost::write_error(out, settings_->self,
                             {Condition::kServerTimeout,
                              fmt::format("no answer from {} within {} ms",
                                          leg.target->server.str(), settings_->timeout.count())});
  }
  const bool was_a_long_shot = referral_.plan == Plan::kLikeliest && leg.target->rank == 0;
  if ((leg.target->is_parent && leg.failed_with(Condition::kLoop)) ||
      (was_a_long_shot && leg.is_denied())) {
    return lost::write_error(out, settings_->self, referral_.otherwise);
  }
  return write_errors(out, leg.reply->errors);
}

}  // namespace waymark::resolve
