// What a Recursion gives a call whose server is unreachable.

#include <algorithm>

#include "coverage/source_pattern.hpp"
#include "node/resolve/recursion.hpp"
#include "node/resolve/relay.hpp"

namespace waymark::resolve {
namespace {

lost::Reply reply_with(Record record) {
  return {.kind = lost::Reply::Kind::kMappings, .mappings = {{.record = std::move(record)}}};
}

}  // namespace

/// Whether earlier calls have waited in vain for every target that this one waits for. It still
/// asks them, but a caller is not kept waiting as long.
bool Recursion::is_outage_known() const {
  return std::ranges::all_of(legs_, [](const Leg& leg) {
    return leg.reply || (leg.has_stale_answer() && leg.cached->server->is_silent);
  });
}

/// An answer that is only due to be confirmed keeps its rank when its tree fails. So the failure of
/// a city's tree does not at once send its calls to the county around it.
void Recursion::settle_for_unexpired() {
  const Timestamp now = thread_.upstream.network.now();
  bool is_used = false;
  for (Leg& leg : legs_) {
    if (leg.has_answer() && referral_.plan == lost::Referral::Plan::kInTurn) {
      break;  // no later target is needed
    }
    if (!leg.has_stale_answer() || !leg.is_unreachable() || (leg.asking && eighths_ == 0)) {
      continue;
    }
    if (eighths_ >= 4 && (leg.asking || leg.failed_with(lost::Condition::kServerTimeout))) {
      leg.cached->server->is_silent = true;
    }
    if (!leg.target->is_parent && !query_.validate && leg.cached->is_unexpired(now) &&
        !leg.cached->is_ended()) {
      note(leg.target->server, "cached, as a last resort");
      settle(leg, leg.cached->as_reply(query_));
      is_used = true;
    }
  }
  thread_.upstream.counters.stale_answers += is_used ? 1 : 0;
}

Cache::Reader::Share Recursion::cached_near(const Leg& leg, const ServiceUrn& service) const {
  const ServerName& server = leg.target->server;
  const Timestamp now = thread_.upstream.network.now();
  Cache::Reader::Share found;
  if (query_.footprint) {
    found = thread_.reader.holding_most(*query_.footprint, server, service, now);
  } else if (query_.address) {
    found = thread_.reader.holding_most(*query_.address, server, service, now);
  }
  const auto& place = leg.target->stand_in ? leg.target->stand_in : leg.target->reach;
  if (!found.entry && place && place->position) {
    const geo::Footprint instead(geo::Circle{*place->position, place->radius.value_or(0)});
    found = thread_.reader.holding_most(instead, server, service, now);
  }
  return found;
}

std::optional<Recursion::LastResort> Recursion::last_resort() const {
  if (!uses_cache_) {
    return std::nullopt;
  }
  std::vector<const Leg*> failed;
  for (const Leg& leg : legs_) {
    if (leg.is_unreachable()) {
      failed.push_back(&leg);
    }
  }
  for (ServiceUrn service = query_.service; service.is_call_routing();
       service = service.stand_in()) {
    Cache::Reader::Share best;
    const ServerName* server = nullptr;
    for (const Leg* leg : failed) {
      if (Cache::Reader::Share share = cached_near(*leg, service); share.part > best.part) {
        best = std::move(share);
        server = &leg->target->server;
      }
    }
    if (best.entry) {
      LastResort resort{reply_with(best.entry->record), server, true};
      resort.reply.path = best.entry->path;
      return resort;
    }
  }
  for (const Leg* leg : failed) {
    const ServerName& source = leg->target->server;
    const auto entry = find_by_source(settings_->default_uris, source.str());
    if (!leg->target->is_parent && entry != settings_->default_uris.end() &&
        !entry->second.empty()) {
      return LastResort{
          reply_with({.source = settings_->self,
                      .source_id = "default-for-" + source.str(),
                      .last_updated = std::chrono::floor<std::chrono::seconds>(confirmation_.at),
                      .service = query_.service,
                      .display_names = {{"Default for " + source.str()}},
                      .uris = {entry->second}}),
          &source};
    }
  }
  return std::nullopt;
}

lost::Outcome Recursion::write_last_resort(std::string& out, LastResort resort) {
  note(*resort.server, resort.is_cached ? "closest cached, as a default" : "its default_uri");
  mark_as_default(resort.reply, fmt::format("{} did not answer; this is {}", resort.server->str(),
                                            resort.is_cached ? "the closest that it said before"
                                                             : "its default"));
  const auto warn = [&](lost::Condition condition, std::string message) {
    // One source has one <warnings>.
    const lost::Exceptions more =
        lost::Exceptions::of(settings_->self, {condition, std::move(message)});
    lost::Exceptions& ours = resort.reply.warnings.front();
    ours.problems.push_back(more.problems.front());
    ours.content += more.content;
  };
  if (const ServiceUrn& given = resort.reply.mappings.front().record.service;
      given != query_.service) {
    warn(lost::Condition::kServiceSubstitution,
         fmt::format("{} stands in for {}", given.str(), query_.service.str()));
  }
  if (query_.validate && query_.address) {
    warn(lost::Condition::kLocationValidationUnavailable,
         "the server that validates addresses here did not answer");
  }
  const lost::Reply* const only = &resort.reply;
  return write_answers(out, query_, settings_->self, {.answers = {&only, 1}});
}

}  // namespace waymark::resolve
