#include "node/cli/join/peers.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace waymark::cli::join {
namespace {

bool is_url(const Json& text, const net::Url& url) {
  return text.is_string() && net::Url::parse(text.get<std::string>()).value_or(net::Url()) == url;
}

bool lists_url(const Json& texts, const net::Url& url) {
  return std::any_of(texts.begin(), texts.end(),
                     [&](const Json& text) { return is_url(text, url); });
}

Result<> check_urls_are_free(const config::Config& config, const Server& server) {
  for (const net::Url& url : server.urls) {
    if (config.url == url) {
      return fail("{} gives the URL {}, which is this node's own", server.name.str(),
                  url.to_string());
    }
    for (const config::Peer& peer : config.peers) {
      if (peer.name != server.name && std::ranges::count(peer.urls, url) > 0) {
        return fail("{} gives the URL {}, which is that of {}", server.name.str(), url.to_string(),
                    peer.name.str());
      }
    }
  }
  return {};
}

/// The machines of the node's own name have an entry each, and differ by their URLs.
std::optional<Table> entry_of(LocalNode& node, const Server& server) {
  const SettingsFile& settings = node.settings();
  for (const Table& entry : settings.find("peer", "name", server.name.str())) {
    if (server.name != node.config().name ||
        lists_url(settings.get(entry, "urls"), server.urls.front()) ||
        is_url(settings.get(entry, "sync_url"), server.urls.front())) {
      return entry;
    }
  }
  return std::nullopt;
}

}  // namespace

const config::Peer* find_peer(const config::Config& config, const ServerName& name) {
  const auto found = std::ranges::find(config.peers, name, &config::Peer::name);
  return found == config.peers.end() || name == config.name ? nullptr : &*found;
}

Result<> add_peer(LocalNode& node, const Server& server, Relation relation) {
  if (auto free = check_urls_are_free(node.config(), server); !free) {
    return free;
  }
  SettingsFile& settings = node.settings();
  const std::optional<Table> known = entry_of(node, server);
  const Table entry = known ? *known : settings.append("peer", {{"name", server.name.str()}});
  if (relation != Relation::kNone) {
    const Json was = settings.get(entry, "relation");
    // A primary and its replica change places after a promotion.
    if (was.is_string() && was != name_of(relation) && server.name != node.config().name) {
      return fail("{} is this node's {}, so it cannot be its {} too", server.name.str(),
                  was.get<std::string>(), name_of(relation));
    }
    settings.set(entry, "relation", name_of(relation));
    if (settings.get(entry, "sync") == false) {
      settings.set(entry, "sync", true);
    }
  }
  if (server.urls.empty()) {
    return {};
  }
  Json urls = known ? settings.get(entry, "urls") : Json::array();
  if (urls.is_null() && relation == Relation::kNone) {  // a list would hide what DNS says
    node.report().note(fmt::format("DNS gives the URLs of {}; see that its NAPTR records have {}",
                                   server.name.str(), server.urls.front().to_string()));
    return {};
  }
  for (const net::Url& url : server.urls) {
    if (!lists_url(urls, url)) {
      urls.push_back(url.to_string());
      settings.set(entry, "urls", urls);
    }
  }
  node.report().add(
      "Peer",
      fmt::format("{}{} at {}", server.name.str(),
                  relation == Relation::kNone ? "" : fmt::format(", {},", name_of(relation)),
                  cell({{"urls", urls}}, "urls")));
  return {};
}

bool move_peer(LocalNode& node, const ServerName& name, const net::Url& old_url,
               const net::Url& url, Move move) {
  SettingsFile& settings = node.settings();
  bool is_known = false;
  for (const Table& entry : settings.find("peer", "name", name.str())) {
    if (move == Move::kDone && is_url(settings.get(entry, "sync_url"), old_url)) {
      settings.set(entry, "sync_url", url.to_string());
    }
    const Json before = settings.get(entry, "urls");
    Json urls;
    for (const Json& text : before) {
      const bool is_old = is_url(text, old_url) && old_url != url;
      if (!is_old || move == Move::kPlanned) {
        urls.push_back(text);
      }
      if (is_old && !lists_url(before, url)) {
        urls.push_back(url.to_string());
      }
    }
    if (!urls.is_null()) {
      settings.set(entry, "urls", urls);
    }
    is_known = is_known || lists_url(urls, url) || is_url(settings.get(entry, "sync_url"), url);
  }
  return is_known;
}

Result<bool> learn_url(LocalNode& node, const Request& request, Move move) {
  if (request.purpose == Purpose::kReplica && find_peer(node.config(), request.name) != nullptr) {
    return add_peer(node, {request.name, {request.urls.front()}}, Relation::kNone).map([] {
      return true;
    });
  }
  if (!request.old_url ||
      !move_peer(node, request.name, *request.old_url, request.urls.front(), move)) {
    return false;
  }
  node.report().add(
      "Peer", fmt::format("{} at {}, {} {}", request.name.str(), request.urls.front().to_string(),
                          move == Move::kDone ? "and no longer at" : "and for now also at",
                          request.old_url->to_string()));
  return check_urls_are_free(node.config(), request).map([] { return true; });
}

std::vector<net::Url> urls_of_name(const config::Config& config) {
  std::vector<net::Url> urls;
  if (config.url) {
    urls.push_back(*config.url);
  }
  for (const config::Peer& peer : config.peers) {
    if (peer.name == config.name) {
      urls.insert(peer.relation == Relation::kPrimary ? urls.begin() : urls.end(),
                  peer.urls.begin(), peer.urls.end());
    }
  }
  return urls;
}

std::vector<Server> trees_of(const config::Config& config) {
  std::vector<Server> trees;
  for (const config::Peer& peer : config.peers) {
    if (peer.relation == Relation::kChild) {
      trees.push_back({peer.name, peer.urls});
    }
  }
  return trees;
}

}  // namespace waymark::cli::join
