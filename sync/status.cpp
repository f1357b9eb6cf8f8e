#include "sync/status.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "coverage/record_id.hpp"

namespace waymark::sync {

std::string_view name_of(PeerState state) {
  constexpr std::array kNames = {"unknown", "up", "down"};
  return kNames.at(static_cast<std::size_t>(state));
}

std::string_view explain(Readiness readiness) {
  constexpr std::array kCauses = {
      "", "this replica has never caught up with its primary",
      "this primary has a new store, and has yet to take its data back from a replica",
      "this node is superseded: another machine has become the primary of its name"};
  return kCauses.at(static_cast<std::size_t>(readiness));
}

std::vector<SourceStatus> sources_of(const store::NodeState& node_state, Timestamp now) {
  struct Tally {
    SourceStatus status{.last_updated = kAlways};
    std::set<ServiceUrn> services;
    std::set<ServiceUrn> cut_for_others;
  };
  std::map<std::string_view, Tally> tallies;
  const auto date = [](SourceStatus& status, Timestamp time, const std::string& learned_from) {
    if (time > status.last_updated) {
      status.last_updated = time;
      status.learned_from = learned_from;
    }
  };
  const auto count = [&](Tally& tally, const Record& record) {
    tally.services.insert(record.service);
    ++tally.status.records;
    tally.status.stale_records += record.expires.at <= now ? 1 : 0;
  };

  const std::string& self = node_state.self().str();
  for (const DatasetPtr& dataset : node_state.catalog()->datasets()) {
    for (const RecordPtr& feature : dataset->features) {
      count(tallies[self], *feature);
      date(tallies[self].status, feature->last_updated, self);
    }
  }
  for (const auto& [key, held] : node_state.record_table().entries()) {
    if (held.standing == store::Standing::kPurged || is_gap_terms_id(store::source_id_of(key)) ||
        (store::source_of(key) == self && !held.record)) {
      continue;
    }
    Tally& tally = tallies[store::source_of(key)];
    date(tally.status,
         held.is_revoked ? std::min(held.last_updated, held.stored_at) : held.last_updated,
         held.learned_from);
    if (held.is_revoked) {
      tally.status.withheld += held.record ? 1 : 0;
      tally.status.revoked += held.record ? 1 : 0;
    } else if (held.record && held.standing == store::Standing::kAccepted) {
      count(tally, *held.record);
    } else if (held.record && is_cut_for_others(held.record->source_id, node_state.self())) {
      tally.cut_for_others.insert(held.record->service);
    } else if (held.record) {
      ++tally.status.withheld;
    }
  }

  std::vector<SourceStatus> sources;
  for (auto& [name, tally] : tallies) {
    // A cut for another guide is a fault only where we take no cut of that service at all.
    tally.status.withheld += std::ranges::count_if(
        tally.cut_for_others, [&served = tally.services](const ServiceUrn& service) {
          return !served.contains(service);
        });
    if (tally.status.records + tally.status.withheld > 0) {
      tally.status.name = ServerName::parse(name).value_or(ServerName());
      tally.status.services.assign(tally.services.begin(), tally.services.end());
      tally.status.stale = tally.status.stale_records > 0;
      sources.push_back(std::move(tally.status));
    }
  }
  return sources;
}

}  // namespace waymark::sync
