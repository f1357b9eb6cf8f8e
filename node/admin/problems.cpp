#include "node/admin/problems.hpp"

#include <algorithm>
#include <optional>

#include "coverage/base/readable.hpp"
#include "coverage/base/shown_time.hpp"
#include "node/admin/certificate_checks.hpp"
#include "node/admin/health_checks.hpp"

namespace waymark::admin {
namespace {

Symptoms failed_store(const View& view, const Activity& /*activity*/) {
  if (view.store_error.empty()) {
    return {};
  }
  return {{.what = "the last write to the store failed: " + view.store_error,
           .since = view.store_failing_since}};
}

Symptoms failed_derivation(const View& view, const Activity& /*activity*/) {
  return view.derive_error.empty()
             ? Symptoms()
             : Symptoms{{.what = view.derive_error, .since = view.derived_at}};
}

Symptoms folded_addresses(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const DatasetPtr& dataset : view.catalog->datasets()) {
    if (view.config->validation == civic::ValidationMode::kNena && dataset->addresses &&
        !dataset->addresses->is_as_written()) {
      found.push_back(
          {dataset->name,
           fmt::format("the dataset {} lacks its addresses as they were written, so they "
                       "are validated as lenient and not as nena",
                       dataset->name)});
    }
  }
  return found;
}

Symptoms refused_reload(const View& /*view*/, const Activity& activity) {
  if (activity.reload_error.empty()) {
    return {};
  }
  return {{.what = "the last reload was refused: " + activity.reload_error,
           .since = activity.last_reload}};
}

Symptoms settings_that_wait(const View& /*view*/, const Activity& activity) {
  Symptoms found;
  for (const std::string& setting : activity.needs_restart) {
    found.push_back(
        {setting, fmt::format("the change to {} takes a restart", setting), activity.last_reload});
  }
  return found;
}

/// Replicas share a name, and differ by URL.
std::string label_of(const sync::Peer& peer, const View& view) {
  const bool shares_our_name = peer.name == view.config->name && !peer.urls.empty();
  return fmt::format("{} {}", name_of(peer.relation),
                     shares_our_name ? peer.urls.front() : peer.name.str());
}

Symptoms peers_that_are_down(const View& view, const Activity& activity) {
  Symptoms found;
  for (const sync::PeerStatus& status : view.peers) {
    if (status.state == sync::PeerState::kDown && !status.is_probed) {
      const std::string peer = label_of(status.peer, view);
      found.push_back({peer, fmt::format("{} is down: {}", peer, status.last_error),
                       status.last_success.value_or(activity.started)});
    }
  }
  return found;
}

Symptoms peers_with_errors(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const sync::PeerStatus& status : view.peers) {
    if (status.state != sync::PeerState::kDown && !status.last_error.empty() &&
        !status.refuses_our_regions) {
      const std::string peer = label_of(status.peer, view);
      found.push_back({peer, fmt::format("{}: {}", peer, status.last_error)});
    }
  }
  return found;
}

Timestamp first_expiry_of(const ServerName& source, const View& view) {
  Timestamp first = view.now;
  for (const auto& [service, layer] : view.catalog->layers()) {
    for (const RecordPtr& record : layer->records()) {
      first = record->source == source ? std::min(first, record->expires.at) : first;
    }
  }
  return first;
}

Symptoms stale_sources(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const sync::SourceStatus& source : view.sources) {
    if (source.stale) {
      found.push_back({source.name.str(),
                       fmt::format("the coverage of {} is stale; it was last updated {}",
                                   source.name.str(), to_the_second(source.last_updated)),
                       first_expiry_of(source.name, view)});
    }
  }
  return found;
}

Symptoms withheld_sources(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const sync::SourceStatus& source : view.sources) {
    if (source.withheld > source.revoked) {
      found.push_back(
          {source.name.str(), fmt::format("{} of the records of {} lie outside its [[authority]]",
                                          source.withheld - source.revoked, source.name.str())});
    }
  }
  return found;
}

Symptoms shrunken_regions(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const auto& [region, shrinkage] : view.shrinkages) {
    const auto& [source, service] = region;
    const geo::SquareMetres size = store::region_size(*view.catalog, source, service);
    if (view.config->role == Role::kGuide && shrinkage.lasts(size, view.now)) {
      found.push_back(
          {source.str() + ' ' + service.str(),
           fmt::format("the region of {} for {} shrank from {} to {}", source.str(), service.str(),
                       readable_area(shrinkage.before), readable_area(size)),
           shrinkage.when});
    }
  }
  return found;
}

Symptoms coming_lapses(const View& view, const Activity& /*activity*/) {
  constexpr std::chrono::weeks kNotice{1};
  constexpr std::size_t kMostNamed = 5;
  if (!view.lapses) {
    return {};
  }
  Symptoms found;
  for (const derived::Lapse& lapse : *view.lapses) {
    if (view.now < lapse.when && lapse.when <= view.now + kNotice) {
      const std::string when = to_the_second(lapse.when);
      found.push_back({lapse.service.str() + ' ' + when,
                       fmt::format("{} will have no answer for {} from {}, the Expire of {}",
                                   readable_area(lapse.square_metres), lapse.service.str(), when,
                                   listed(lapse.features, kMostNamed)),
                       std::max(lapse.when - kNotice, lapse.planned)});
    }
  }
  return found;
}

Symptoms diversions_in_force(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const Diversion& diversion : view.diversions) {
    found.push_back({diversion.from, diversion.summary(), diversion.since});
  }
  return found;
}

Symptoms unsaved_cache(const View& /*view*/, const Activity& activity) {
  return activity.cache_error.empty()
             ? Symptoms()
             : Symptoms{{.what = "the cache cannot be saved: " + activity.cache_error}};
}

/// `sentence` takes a service's URL and its `trouble`.
Symptoms logging_troubles(const Activity& activity, std::string LoggingStatus::*trouble,
                          fmt::format_string<const std::string&, const std::string&> sentence) {
  Symptoms found;
  for (const LoggingStatus& service : activity.logging) {
    if (!(service.*trouble).empty()) {
      found.push_back({service.url, fmt::format(sentence, service.url, service.*trouble)});
    }
  }
  return found;
}

Symptoms failing_logging_services(const View& /*view*/, const Activity& activity) {
  return logging_troubles(activity, &LoggingStatus::failure, "log events for {} must wait: {}");
}

Symptoms lost_log_events(const View& /*view*/, const Activity& activity) {
  return logging_troubles(activity, &LoggingStatus::loss, "log events for {} are lost: {}");
}

Symptoms doubted_log_events(const View& /*view*/, const Activity& activity) {
  return logging_troubles(activity, &LoggingStatus::doubt, "the logging service {} {}");
}

Symptoms suspended_tokens(const View& view, const Activity& /*activity*/) {
  if (!view.tokens) {
    return {};
  }
  Symptoms found;
  for (const auto& [name, token] : *view.tokens) {
    if (token->is_suspended) {
      found.push_back(
          {name, fmt::format("the token {} came from a backup, and is suspended", name)});
    }
  }
  return found;
}

struct Check {
  std::string_view kind;
  Symptoms (*find)(const View&, const Activity&);
  std::string_view advice;
};

constexpr Check kChecks[] = {
    {"superseded", superseded_primary,
     "Make it a replica of the new primary. If that one is gone, run `waymark promote` here."},
    {"catching-up", missing_data,
     "`waymark peers` shows what it waits for. If a primary's replica is gone for good, import the "
     "files again or run `waymark promote`."},
    {"store-failing", failed_store,
     "Check the disk of data_dir. Queries are answered, but no change is taken."},
    {"diverted", diversions_in_force,
     "Once that answering point takes calls again, run `waymark divert URI --end` on the primary."},
    {"token-suspended", suspended_tokens,
     "If it was revoked after the backup, run `waymark token revoke`; if not, `waymark token "
     "resume`."},
    {"cache-unsaved", unsaved_cache,
     "Check the disk of data_dir. A restart now would lose the answers kept for an outage."},
    {"logging-service-failing", failing_logging_services,
     "Check that service and the way to it. Its events are kept until its queue is full."},
    {"log-events-lost", lost_log_events,
     "If it refuses them, ask its operator why. Otherwise mend it, or raise the queue's size."},
    {"log-events-doubted", doubted_log_events,
     "Check its URL, and ask its operator whether it trusts logging.certificate."},
    {"derive-failed", failed_derivation,
     "Mend the boundaries that it concerns, or roll back the last import."},
    {"addresses-folded", folded_addresses, "Import that dataset again from its file."},
    {"reload-refused", refused_reload,
     "Mend the configuration, check it with `waymarkd --check`, and reload."},
    {"restart-needed", settings_that_wait, "Restart the node, or put the setting back."},
    {"certificate-unfit", unfit_certificate,
     "Get a certificate without that fault, or mend its file, and reload."},
    {"records-revoked", revoked_sources,
     "That source's operator must install a new key and certificate, and its records then return. "
     "If it is gone for good, run `waymark purge`."},
    {"crl-overdue", overdue_crls,
     "Fetch the latest CRL from its issuer, and run `waymark cert install-crl FILE`."},
    {"crl-wrong", wrong_crls,
     "Run `waymark cert install-crl FILE` with that issuer's latest CRL, and its certificate if it "
     "is an intermediate. If it is trusted no more, take its CRL out of tls.crl."},
    {"certificate-expiring", ending_certificates, "Replace the certificate, and reload."},
    {"peer-certificate-expiring", ending_peer_certificates,
     "Tell that server's operator. Once it has expired, no call or record gets through."},
    {"clock-wrong", wrong_clocks, "Check the time service of that machine, and of this one."},
    {"peer-down", peers_that_are_down,
     "Check that server and the way to it. `waymark sync` tries again at once."},
    {"peer-error", peers_with_errors,
     "Compare the records with the [[authority]] entry and certificates of the refusing side."},
    {"server-failing", failing_servers,
     "Check that server and the way to it; `waymark explain` shows a call's hops."},
    {"source-without-url", servers_without_url,
     "Add a [[peer]] entry with its name and urls, or have its operator publish NAPTR records."},
    {"announcement-refused", refused_announcements,
     "Compare our regions and certificate with that peer's [[authority]] entry for us."},
    {"announcement-failed", failed_announcement, "Check the certificate, its key and the disk."},
    {"source-stale", stale_sources,
     "Check that source, and the peer that `waymark topology` shows it under. If it is gone for "
     "good, run `waymark purge`."},
    {"records-withheld", withheld_sources,
     "Widen that source's [[authority]] entry, or have its operator mend the records."},
    {"region-shrunk", shrunken_regions,
     "Ask that source's operator whether it was meant; `waymark rollback` there undoes an import."},
    {"coverage-expiring", coming_lapses,
     "Import a later Expire, or a boundary whose Effective is no later than this Expire."},
};

}  // namespace

std::vector<std::string_view> problem_kinds() {
  std::vector<std::string_view> kinds;
  for (const Check& check : kChecks) {
    kinds.push_back(check.kind);
  }
  return kinds;
}

std::vector<Problem> ProblemList::current(const View& view, const Activity& activity) {
  std::vector<Problem> problems;
  decltype(first_found_) still_found;
  for (const Check& check : kChecks) {
    for (Symptom& symptom : check.find(view, activity)) {
      const auto known = first_found_.find({check.kind, symptom.subject});
      const Timestamp since = std::min(symptom.since.value_or(view.now),
                                       known != first_found_.end() ? known->second : view.now);
      still_found[{check.kind, symptom.subject}] = since;
      problems.push_back(
          {check.kind, std::move(symptom.subject), std::move(symptom.what), since, check.advice});
    }
  }
  first_found_ = std::move(still_found);
  return problems;
}

}  // namespace waymark::admin
