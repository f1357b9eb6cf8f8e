#include "node/daemon/server_watch.hpp"

#include <algorithm>
#include <map>

namespace waymark::daemon {
namespace {

constexpr std::chrono::milliseconds kWatchStep{250};

std::vector<resolve::ProbeTarget> targets_of(const Catalog& catalog, const config::Config& config) {
  std::map<std::string, resolve::ProbeTarget> targets;
  const auto add = [&](const ServerName& name, const std::string& label) -> resolve::ProbeTarget& {
    return targets.try_emplace(label, resolve::ProbeTarget{name, label}).first->second;
  };
  for (const auto& [service, layer] : catalog.layers()) {
    for (const RecordPtr& record : layer->records()) {
      if (record->is_region() && record->source != config.name) {
        add(record->source, record->source.str()).carries_calls = true;
      }
    }
  }
  for (const config::Peer& peer : config.peers) {
    const std::string& name = peer.name.str();
    if (peer.name == config.name) {
      if (peer.sync_url || !peer.urls.empty()) {
        const net::Url& url = peer.sync_url ? *peer.sync_url : peer.urls.front();
        add(peer.name, url.to_string()).urls = {url};
      }
    } else if (peer.relation != Relation::kNone || targets.contains(name)) {
      resolve::ProbeTarget& target = add(peer.name, name);
      target.urls = peer.urls;
      target.carries_calls = target.carries_calls || peer.relation == Relation::kParent;
      if (peer.sync_url) {
        add(peer.name, peer.sync_url->to_string()).urls = {*peer.sync_url};
      }
    }
  }
  std::vector<resolve::ProbeTarget> all;
  all.reserve(targets.size());
  for (auto& [label, target] : targets) {
    all.push_back(std::move(target));
  }
  return all;
}

}  // namespace

ServerWatch::ServerWatch(net::Loop& loop, resolve::AsideLoops aside,
                         resolve::FailedCalls& failed_calls, std::function<Snapshot()> snapshot)
    : snapshot_(std::move(snapshot)),
      settings_(snapshot_().settings),
      dns_(loop, settings_->config.dns),
      client_(loop, dns_, settings_->credentials),
      network_(loop, dns_, client_, aside),
      prober_(network_, failed_calls),
      timer_(loop) {
  step();
}

void ServerWatch::step() {
  const Snapshot served = snapshot_();
  const bool is_reload = std::exchange(settings_, served.settings) != served.settings;
  if (is_reload) {
    dns_.configure(settings_->config.dns);
    client_.set_credentials(settings_->credentials);
  }
  if (is_reload || catalog_.lock() != served.catalog) {
    catalog_ = served.catalog;
    prober_.configure(targets_of(*served.catalog, settings_->config), settings_->resolve,
                      settings_->config.sync_interval);
  }
  prober_.step();
  timer_.start(kWatchStep, [this] { step(); });
}

void ServerWatch::add_to(admin::View& view) const {
  view.servers = prober_.servers();
  const auto label = [](const resolve::ServerHealth& server) -> const std::string& {
    return server.target.label;
  };
  for (sync::PeerStatus& status : view.peers) {
    const auto probed = std::ranges::lower_bound(view.servers, status.peer.name.str(), {}, label);
    if (!status.syncs && status.last_error.empty() && probed != view.servers.end() &&
        label(*probed) == status.peer.name.str()) {
      status.state = probed->failure.empty() ? sync::PeerState::kUp : sync::PeerState::kDown;
      status.last_success = probed->last_success;
      status.last_error = probed->failure;
      status.is_probed = true;
    }
  }
}

}  // namespace waymark::daemon
