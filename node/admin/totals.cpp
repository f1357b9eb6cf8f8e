#include "node/admin/totals.hpp"

namespace waymark::admin {
namespace {

constexpr std::chrono::days kCertificateNotice{14};

void add_federation_problems(const View& view, std::vector<std::string>& found) {
  for (const sync::PeerStatus& status : view.peers) {
    const bool is_down = status.state == sync::PeerState::kDown;
    if (is_down || !status.last_error.empty()) {
      const sync::Peer& peer = status.peer;
      const bool shares_our_name = peer.name == view.config->name && !peer.urls.empty();
      found.push_back(fmt::format("{} {}{}: {}", name_of(peer.relation),
                                  shares_our_name ? peer.urls.front() : peer.name.str(),
                                  is_down ? " is down" : "", status.last_error));
    }
  }
  for (const sync::SourceStatus& source : view.sources) {
    if (source.stale) {
      found.push_back(fmt::format("the coverage of {} is stale; it was last updated {}",
                                  source.name.str(), format_time(source.last_updated)));
    }
    if (source.withheld > 0) {
      found.push_back(fmt::format("{} of the records of {} lie outside its [[authority]]",
                                  source.withheld, source.name.str()));
    }
  }
}

}  // namespace

Totals::Totals(const View& view) : datasets(view.catalog->datasets().size()) {
  for (const auto& [service, layer] : view.catalog->layers()) {
    for (const RecordPtr& record : layer->records()) {
      if (record->period.holds(view.now)) {
        ++(record->is_mapping() ? mappings : regions);
      }
    }
  }
  for (const DatasetPtr& dataset : view.catalog->datasets()) {
    addresses += address_count(*dataset);
  }
  for (const sync::SourceStatus& source : view.sources) {
    stale_records += source.stale_records;
    withheld_records += source.withheld;
  }
}

std::size_t address_count(const Dataset& dataset) {
  return dataset.addresses ? dataset.addresses->point_count() + dataset.addresses->road_count() : 0;
}

std::uint64_t query_count(const Activity& activity) {
  std::uint64_t total = 0;
  for (const QueryCounters* thread : activity.threads) {
    for (const QueryCounters::Histogram& histogram : thread->durations) {
      for (const Count& bucket : histogram.buckets) {
        total += bucket.get();
      }
    }
  }
  return total;
}

std::vector<std::string> problems(const View& view, const Activity& activity) {
  std::vector<std::string> found;
  if (!view.store_error.empty()) {
    found.push_back("the last write to the store failed: " + view.store_error);
  }
  if (!view.derive_error.empty()) {
    found.push_back(view.derive_error);
  }
  if (!activity.reload_error.empty()) {
    found.push_back("the last reload was refused: " + activity.reload_error);
  }
  for (const std::string& setting : activity.needs_restart) {
    found.push_back(fmt::format("the change to {} takes a restart", setting));
  }
  if (const auto expires = view.certificate_expires;
      expires && *expires < view.now + kCertificateNotice) {
    found.push_back(fmt::format("the certificate {} {}",
                                *expires <= view.now ? "expired" : "expires",
                                format_time(*expires)));
  }
  add_federation_problems(view, found);
  return found;
}

}  // namespace waymark::admin
