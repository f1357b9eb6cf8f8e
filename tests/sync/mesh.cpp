#include "tests/sync/mesh.hpp"

#include <algorithm>
#include <stdexcept>

#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::sync {
namespace {

template <typename T, typename E>
T must(tl::expected<T, E> result) {
  if (!result) {
    throw std::runtime_error(result.error().message);
  }
  if constexpr (!std::is_void_v<T>) {
    return std::move(*result);
  }
}

class CheapSigner : public Signer {
 public:
  CheapSigner(std::string signer, int generation)
      : signer_(std::move(signer)), generation_(generation) {}

  std::string identity() const override { return std::to_string(generation_); }

  Result<std::string> sign(std::string_view mapping) const override {
    const bool empty = mapping.ends_with("/>");
    xml::Document document;
    std::string text;
    xml::append_element(
        text,
        must(document.read(fmt::format(R"({}{}<Signature xmlns="{}">?</Signature></mapping>)",
                                       mapping.substr(0, mapping.rfind(empty ? "/>" : "</")),
                                       empty ? ">" : "", xml::ns::kSignature))),
        xml::Layout::kVerbatim);
    return text.replace(text.rfind('?'), 1, seal(text, signer_));
  }

  Result<> verify(std::string_view mapping, const ServerName& source,
                  Timestamp /*now*/) const override {
    if (!mapping.ends_with(">" + seal(mapping, source.str()) + "</Signature></mapping>")) {
      return fail("its signature does not match");
    }
    return {};
  }

 private:
  static std::string seal(std::string_view mapping, const std::string& signer) {
    const std::string_view content = mapping.substr(0, mapping.find("<Signature"));
    return fmt::format("{} {}", signer, std::hash<std::string_view>()(content));
  }

  std::string signer_;
  int generation_;
};

/// For each service, one region with all its civic boundaries.
std::vector<RecordPtr> regions_of(const Catalog& catalog) {
  std::vector<RecordPtr> regions;
  for (const auto& [service, layer] : catalog.layers()) {
    std::map<std::string, civic::Address> distinct;
    for (const RecordPtr& record : layer->records()) {
      for (const civic::Address& boundary : record->civic) {
        distinct.emplace(boundary.key(), boundary);
      }
    }
    Record region{.source_id = service.str(), .service = service};
    for (auto& [key, boundary] : distinct) {
      region.civic.push_back(std::move(boundary));
    }
    regions.push_back(std::make_shared<const Record>(std::move(region)));
  }
  return regions;
}

}  // namespace

ServerName name(std::string_view text) {
  return must(ServerName::parse(text));
}

SignerPtr cheap_signer(const std::string& signer, int generation) {
  return std::make_shared<const CheapSigner>(signer, generation);
}

Dataset towns(const std::string& dataset, const std::string& service,
              const std::set<std::string>& names, const std::string& host) {
  Dataset made{.name = dataset, .origin = dataset + ".gpkg"};
  for (const std::string& town : names) {
    made.features.push_back(std::make_shared<const Record>(
        Record{.service = must(ServiceUrn::parse(service)),
               .uris = {fmt::format("sip:{}@{}", town, host)},
               .civic = {must(civic::Address::parse("country=US,A3=" + town))},
               .feature_id = town}));
  }
  return made;
}

geo::AreaPtr box(double south, double west, double north, double east) {
  return std::make_shared<const geo::IndexedArea>(
      geo::Area{{{{south, west}, {south, east}, {north, east}, {north, west}, {south, west}}, {}}});
}

Coverage coverage_of(const Catalog& catalog) {
  Coverage coverage;
  for (const auto& [service, layer] : catalog.layers()) {
    for (const RecordPtr& record : layer->records()) {
      auto& covered = coverage[record->source.str() + ' ' + service.str()];
      for (const civic::Address& boundary : record->civic) {
        covered.insert(boundary.fields().back().value);
      }
    }
  }
  return coverage;
}

Node::Node(Mesh& mesh, std::string url, const std::string& own_name, Role role)
    : address(std::move(url)),
      settings{.name = name(own_name), .role = role, .authority = {{.source = "*.test"}}},
      signer(cheap_signer(own_name)),
      mesh_(mesh) {}

Node& Node::knows(const Node& other, Relation relation) {
  settings.peers.push_back({other.settings.name, relation, {other.address}});
  return *this;
}

store::NodeState::Hooks Node::hooks(store::NodeState::Publish publish) const {
  return {.now = [this] { return now(); },
          .check_feature = check_signable,
          .publish = std::move(publish)};
}

void Node::start() {
  node_state = must(store::NodeState::open(store, settings.name, hooks([this](const CatalogPtr&) {
                                             ++published;
                                             derive_soon();
                                           })));
  engine =
      std::make_unique<Engine>(*node_state, *this, *this,
                               [this](Severity, std::string_view line) { log.emplace_back(line); });
  engine->on_notice([this](const ServerName& source) { ended[source] = elapsed(); });
  started = elapsed();
  if (auto configured = reload(); !configured && cannot_change_place()) {
    stop();
  } else {
    must(std::move(configured));
  }
}

bool Node::cannot_change_place() const {
  return store.full && (node_state->lineage().superseded ||
                        settings.is_replica() != (node_state->checked_against() == "primary"));
}

void Node::stop() {
  engine.reset();
  node_state.reset();
}

void Node::restart() {
  stop();
  start();
}

Result<> Node::reload() {
  derive_soon();
  return engine->configure(settings, signer);
}

void Node::replace_store(const store::MemoryStore* backup) {
  stop();
  store = backup != nullptr ? *backup : store::MemoryStore();
  store.full = false;
  if (backup != nullptr) {
    store.values.emplace(store::kRestoredKey, "");
  }
  start();
}

std::vector<RecordPtr> Node::announcement_of(const Catalog& catalog) {
  if (!deriver) {
    return regions_of(catalog);
  }
  std::vector<RecordPtr> records;
  derived::Announcement all = must(deriver->announcement(catalog, now(), settings.gaps, false));
  for (Record& record : all.records) {
    records.push_back(std::make_shared<const Record>(std::move(record)));
  }
  return records;
}

void Node::derive_soon() {
  mesh_.after(mesh_.up_to(20ms), [this] {
    if (is_up() && engine->wants_regions()) {
      const Catalog& catalog = *node_state->catalog();
      engine->announce(catalog, settings.role == Role::kTree ? announcement_of(catalog)
                                                             : std::vector<RecordPtr>());
    }
  });
}

store::ImportReport Node::import(Dataset dataset) {
  return must(node_state->import(std::move(dataset), kOperator));
}

bool Node::has_ended(const Node& source, Duration cached_at) const {
  const auto found = ended.find(source.settings.name);
  return started >= cached_at || (found != ended.end() && found->second >= cached_at);
}

PeerStatus Node::status_of(const Node& peer) const {
  for (PeerStatus& status : engine->peers()) {
    if (std::count(status.peer.urls.begin(), status.peer.urls.end(), peer.address) > 0) {
      return status;
    }
  }
  throw std::runtime_error("no such peer");
}

bool Node::has_logged(std::string_view words) const {
  return std::any_of(log.begin(), log.end(), [&](const std::string& line) {
    return line.find(words) != std::string::npos;
  });
}

Timestamp Node::now() const {
  return mesh_.today + mesh_.elapsed + skew;
}
Duration Node::elapsed() const {
  return mesh_.elapsed;
}

void Node::wake_after(Duration delay) {
  mesh_.after(delay, [this, timer = ++timer_] {
    if (timer == timer_ && is_up()) {
      engine->tick();
    }
  });
}

void Node::send(const Peer& peer, std::size_t url_index, std::string body,
                std::function<void(Delivery)> done) {
  mesh_.carry(*this, peer.urls[url_index % peer.urls.size()], std::move(body),
              [count = peer.urls.size(), done = std::move(done)](Result<std::string> reply) {
                done({std::move(reply), count});
              });
}

Node& Mesh::add(const std::string& own_name, Role role) {
  return nodes.emplace_back(*this, std::to_string(nodes.size()), own_name, role);
}

Node& Mesh::add_replica(Node& primary) {
  Node& replica = add(primary.settings.name.str(), primary.settings.role);
  replica.settings.authority.clear();
  for (const Peer& peer : primary.settings.peers) {
    if (peer.relation != Relation::kReplica) {
      replica.settings.peers.push_back(peer);
    }
  }
  primary.knows(replica, Relation::kReplica);
  return replica.knows(primary, Relation::kPrimary);
}

void Mesh::adopt(Node& parent, Node& child) {
  parent.knows(child, Relation::kChild);
  child.knows(parent, Relation::kParent);
}

void Mesh::pair(Node& guide, Node& other) {
  guide.knows(other, Relation::kGuide);
  other.knows(guide, Relation::kGuide);
}

void Mesh::start_all() {
  for (Node& node : nodes) {
    if (!node.is_up()) {
      node.start();
    }
  }
}

void Mesh::after(Duration delay, std::function<void()> event) {
  events_.emplace(elapsed + delay, std::move(event));
}

void Mesh::run_for(Duration time) {
  const Duration end = elapsed + time;
  for (int at_one_moment = 0; !events_.empty() && events_.begin()->first <= end;) {
    auto event = events_.extract(events_.begin());
    at_one_moment = event.key() == elapsed ? at_one_moment + 1 : 0;
    if (at_one_moment > 100'000) {
      throw std::runtime_error("a node is spinning");
    }
    elapsed = event.key();
    event.mapped()();
  }
  elapsed = end;
}

Node* Mesh::reach(const Node& from, const std::string& url) {
  Node& to = nodes.at(std::stoul(url));
  return to.is_up() && island.contains(&from) == island.contains(&to) ? &to : nullptr;
}

void Mesh::count(const std::string& message) {
  largest_message = std::max(largest_message, message.size());
  const bool has_data = message.find("<mapping ") != std::string::npos ||
                        message.find("<wm:part") != std::string::npos;
  messages_with_records += has_data ? 1 : 0;
  messages_with_notices += message.find("<wm:notice ") != std::string::npos ? 1 : 0;
}

void Mesh::carry(Node& from, const std::string& url, std::string body,
                 std::function<void(Result<std::string>)> done) {
  ++requests;
  if (tap) {
    tap(from, body);
  }
  count(body);
  const auto deliver = [this, &from, url, body = std::move(body)]() -> Result<std::string> {
    Node* to = reach(from, url);
    if (to == nullptr) {
      return fail("connection refused");
    }
    std::string reply = to->engine->handle(body, std::span(&from.settings.name.str(), 1)).body;
    if (tap) {
      tap(*to, reply);
    }
    count(reply);
    return reply;
  };
  if (chance(percent_repeated)) {
    after(up_to(longest_delay * 20), deliver);
  }
  after(1ms + up_to(longest_delay), [this, deliver, done = std::move(done)] {
    Result<std::string> reply = chance(percent_lost) ? fail("the request was lost") : deliver();
    if (chance(percent_lost)) {
      reply = fail("the reply was lost");
    }
    after(1ms + up_to(longest_delay),
          [done, reply = std::move(reply)]() mutable { done(std::move(reply)); });
  });
}

std::size_t Mesh::writes() const {
  std::size_t all = 0;
  for (const Node& node : nodes) {
    all += node.store.writes;
  }
  return all;
}

}  // namespace waymark::sync
