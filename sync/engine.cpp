#include "sync/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "sync/announcer.hpp"
#include "sync/intake.hpp"
#include "sync/link.hpp"
#include "sync/withholding.hpp"

namespace waymark::sync {
namespace {

constexpr std::string_view kErrorsMediaType = "application/lost+xml";

/// A guide may have thousands of children, and pulls them all at start.
constexpr std::size_t kMaxChildrenPulledAtOnce = 64;

/// What goes by the time of day is looked at this often, in case the clock was set.
constexpr Duration kLongestSleep = std::chrono::seconds(10);

/// After the store has refused to note our epoch.
constexpr Duration kBetweenWrites = std::chrono::seconds(5);

Refusal stranger(const ServerName& self, std::span<const std::string> client_names) {
  return {.message = client_names.empty()
                         ? "LoST-Sync needs HTTPS and a client certificate under this node's CA"
                         : fmt::format("{} is not a [[peer]] of {} with a relation",
                                       excerpt(client_names.front()), self.str()),
          .of_whole_exchange = true};
}

/// Tells apart the peers that one certificate can stand for: several trees on one host, or our
/// primary and our replica, which share a name.
bool fits(const Peer& peer, xml::Element request) {
  if (NoticeChannel::is_in(request)) {
    return NoticeChannel::is_from(peer, request);
  }
  const bool brings_news = request.name() == "pushMappings" || request.child(kExtensions, "notify");
  if (peer.relation == Relation::kPrimary || peer.relation == Relation::kReplica) {
    return (brings_news || request.child(kExtensions, "refill")) ==
           (peer.relation == Relation::kPrimary);
  }
  if (peer.relation != Relation::kChild) {
    return peer.relation == Relation::kGuide || !brings_news;
  }
  if (const auto asker = read_extension(request, "borders", "from")) {
    return *asker == peer.name.str();
  }
  const xml::Element first = request.first_child();
  const auto source = (brings_news ? first : first.first_child()).attribute("source");
  return source && ascii_lower(trim(*source)) == peer.name.str();
}

/// The sources of which we serve a record that `authority` does not allow.
std::set<std::string_view> sources_outside(const EngineParts& context, const Authority& authority) {
  std::set<std::string_view> sources;
  for (const auto& [key, held] : context.record_table().entries()) {
    const std::string_view source = store::source_of(key);
    if (held.standing == store::Standing::kAccepted && held.record &&
        source != context.self().str() &&
        !(authority.admits(source, held.is_signed) && authority.allows(*held.record))) {
      sources.insert(source);
    }
  }
  return sources;
}

}  // namespace

class Engine::State {
 public:
  explicit State(EngineParts shared) : context(std::move(shared)), announcer(context) {}

  /// Keeps the links of peers that stay, with their progress and their exchanges under way.
  void relink(bool keep) {
    std::multimap<std::string, std::unique_ptr<Link>> old;
    for (auto& link : links) {
      std::string name = link->peer().name.str();
      old.emplace(std::move(name), std::move(link));
    }
    links.clear();
    by_name.clear();
    for (const Peer& peer : context.settings.peers) {
      const auto [first, last] = old.equal_range(peer.name.str());
      const auto same = std::find_if(first, last, [&](const auto& item) {
        return keep && item.second && item.second->peer() == peer;
      });
      links.push_back(same != last ? std::move(same->second)
                                   : std::make_unique<Link>(context, peer));
      links.back()->hurry();
      by_name.emplace(peer.name.str(), links.back().get());
    }
    context.forest.configure([this] { return outline(); }, context.settings.peers);
  }

  NodeOutline outline() const {
    NodeOutline own{context.self(), context.settings.role};
    for (const auto& link : links) {
      own.peers.push_back({link->peer().name, link->peer().relation, link->state()});
    }
    for (const ServerName& parent : context.settings.parents_without_sync) {
      own.peers.push_back({parent, Relation::kParent});
    }
    return own;
  }

  std::vector<Link*> links_named(std::span<const std::string> names) const {
    std::vector<Link*> named;
    for (const std::string& name : names) {
      for (auto [at, end] = by_name.equal_range(name); at != end; ++at) {
        named.push_back(at->second);
      }
    }
    return named;
  }

  /// Refusals of records are logged by their link. These are logged unless they repeat.
  SyncReply refuse(const Refusal& refusal, std::string_view sender) {
    const std::string line =
        fmt::format("refused a sync request from {}: {}", sender, refusal.message);
    if (refusal.of_whole_exchange &&
        std::exchange(last_refusals[std::string(sender)], line) != line) {
      context.log(Severity::kWarning, line);
    }
    return {write_errors(context.self(), refusal), kErrorsMediaType};
  }

  /// Tells the succession, and returns whether each replica has been asked or tried.
  bool note_replicas() {
    bool tried = true;
    bool answered = true;
    for (const auto& link : links) {
      if (link->peer().relation == Relation::kReplica) {
        tried = tried && link->was_pulled();
        answered = answered && link->has_refilled();
      }
    }
    context.succession.note_replicas(tried, answered);
    return tried;
  }

  /// Starts what is due with the peers, and returns when more is.
  Duration step_links(bool replicas_were_asked) {
    const auto is_child = [](const Link& link) { return link.peer().relation == Relation::kChild; };
    std::size_t pulling = 0;
    bool children_were_asked = true;
    for (const auto& link : links) {
      if (is_child(*link)) {
        pulling += link->is_pulling() ? 1 : 0;
        children_were_asked = children_were_asked && link->was_pulled();
      }
    }
    const bool may_announce = announces && context.succession.own() &&
                              context.succession.readiness() == Readiness::kReady;
    Duration next =
        may_announce ? announcer.step(children_were_asked && replicas_were_asked) : kNotDue;
    const Duration now = context.clock.elapsed();
    for (const auto& link : links) {
      const bool was_pulling = link->is_pulling();
      next =
          std::min(next, link->step(now, !is_child(*link) || pulling < kMaxChildrenPulledAtOnce));
      pulling += is_child(*link) && link->is_pulling() && !was_pulling ? 1 : 0;
    }
    return next;
  }

  bool clock_was_set() {
    const Timestamp origin = context.clock.now() - context.clock.elapsed();
    return std::chrono::abs(origin - std::exchange(clock_origin, origin)) > std::chrono::minutes(1);
  }

  EngineParts context;
  SyncSettings configured;  // as given, whereas those of `context` follow a promotion
  Timestamp clock_origin = context.clock.now() - context.clock.elapsed();
  Announcer announcer;
  std::vector<std::unique_ptr<Link>> links;
  std::multimap<std::string, Link*> by_name;
  std::map<std::string, std::string> last_refusals;  // by peer, and one for all strangers
  bool announces = false;
};

Engine::Engine(store::NodeState& node_state, Transport& transport, Clock& clock, Log log)
    : state_(std::make_unique<State>(EngineParts{.node_state = node_state,
                                                 .transport = transport,
                                                 .clock = clock,
                                                 .log = std::move(log),
                                                 .started = clock.now()})) {
  node_state.on_change([&clock] { clock.wake_after(Duration(0)); });
}

Engine::~Engine() {
  state_->context.node_state.on_change(nullptr);
}

Result<> Engine::configure(SyncSettings settings, SignerPtr signer) {
  EngineParts& context = state_->context;
  if (settings.name != context.self()) {
    return fail("the name of a running node cannot change");
  }
  SyncSettings configured = settings;
  if (auto placed = context.succession.configure(settings, was_replica(context.node_state));
      !placed) {
    return placed;
  }
  const bool is_replica = settings.is_replica();
  Authority authority(settings.authority);
  if (auto checked = check_again(context, is_replica ? nullptr : &authority, signer.get());
      !checked) {
    return checked;
  }
  const bool same_footing = is_replica == context.is_replica && !signer == !context.signer &&
                            settings.role == context.settings.role;
  state_->announces = signer && !is_replica && settings.role != Role::kResolver &&
                      (settings.has(Relation::kParent) || settings.has(Relation::kGuide));
  context.node_state.set_role(settings.role, settings.is_replica());
  std::vector<ServerName> parents = settings.parents_without_sync;
  for (const Peer& peer : settings.peers) {
    if (peer.relation == Relation::kParent) {
      parents.push_back(peer.name);
    }
  }
  context.node_state.set_parents(std::move(parents));
  context.settings = std::move(settings);
  context.signer = std::move(signer);
  context.authority = std::move(authority);
  context.is_replica = is_replica;
  context.own_proof = {};
  state_->configured = std::move(configured);
  state_->relink(same_footing);
  state_->note_replicas();
  static_cast<void>(context.succession.step());  // a tick tries again
  context.wake();
  return {};
}

store::Changed<> Engine::promote(const store::Actor& actor) {
  using Kind = store::ChangeError::Kind;
  const auto refuse = [](Kind kind, std::string why) {
    return tl::unexpected(store::ChangeError{kind, std::move(why)});
  };
  EngineParts& context = state_->context;
  const Readiness readiness = context.succession.readiness();
  if (!context.is_replica && readiness == Readiness::kReady) {
    return refuse(Kind::kRefused, context.settings.role == Role::kResolver
                                      ? "a resolver has no primary"
                                      : "this node is the primary already");
  }
  if (readiness == Readiness::kCatchingUp) {
    return refuse(Kind::kRefused,
                  fmt::format("{}; promote another, or take the primary out of its configuration "
                              "to make it one with what it holds",
                              explain(readiness)));
  }
  if (const auto sources = sources_outside(context, context.authority); !sources.empty()) {
    return refuse(Kind::kRefused,
                  fmt::format("this node's [[authority]] entries would withhold records of {}; "
                              "give it the primary's entries and reload, then promote it",
                              fmt::join(sources, ", ")));
  }
  const auto promoted = context.succession.promote(state_->configured, actor).and_then([&] {
    return configure(state_->configured, context.signer);
  });
  return promoted ? store::Changed<>() : refuse(Kind::kStore, promoted.error().message);
}

OwnStatus Engine::status() const {
  const EngineParts& context = state_->context;
  return {.is_replica = context.is_replica,
          .readiness = context.succession.readiness(),
          .epoch = context.succession.own(),
          .latest_epoch = context.succession.latest(),
          .announce_error = state_->announces ? state_->announcer.failure() : ""};
}

SyncReply Engine::handle(std::string_view body, std::span<const std::string> client_names,
                         std::string_view fingerprint) {
  EngineParts& context = state_->context;
  context.peer_fingerprint = fingerprint;
  const std::vector<Link*> named = state_->links_named(client_names);
  if (context.settings.role == Role::kResolver) {
    return state_->refuse({.message = "a resolver does not sync", .of_whole_exchange = true},
                          "a client");
  }
  if (named.empty() || !context.signer) {
    return state_->refuse(stranger(context.self(), client_names), "a client");
  }
  xml::Document document;
  const auto request = document.read(body, context.settings.max_xml_depth);
  if (!request) {
    return state_->refuse({Refusal::Kind::kBadRequest, request.error().message}, "a client");
  }
  const auto fitting = std::find_if(named.begin(), named.end(),
                                    [&](const Link* link) { return fits(link->peer(), *request); });
  Link& link = fitting != named.end() ? **fitting : *named.front();
  auto answer = link.answer(*request);
  if (!answer) {
    SyncReply reply = state_->refuse(answer.error(), link.peer().name.str());
    if (request->name() == "pushMappings") {
      reply.refused_push = {.actor = actor_of(context, link.peer(), Intake::Way::kPush),
                            .subject = link.peer().name.str(),
                            .detail = "push: " + answer.error().message};
    }
    return reply;
  }
  return {std::move(answer->body), answer->is_errors ? kErrorsMediaType : kMediaType};
}

bool Engine::wants_regions() const {
  return state_->announces;
}

void Engine::announce(const Catalog& from, std::vector<RecordPtr> regions) {
  if (state_->announces) {
    state_->announcer.want(from, std::move(regions));
    state_->context.wake();
  }
}

void Engine::on_notice(std::function<void(const ServerName&)> listener) {
  state_->context.notices.listen(std::move(listener));
}

void Engine::tick() {
  EngineParts& context = state_->context;
  context.node_state.refresh();
  state_->context.notices.look();
  if (state_->clock_was_set()) {
    sync_now();  // what was refused for its date, or its certificate's, may be good now
  }
  const bool replicas_were_asked = state_->note_replicas();
  const Duration now = context.clock.elapsed();
  Duration next = context.succession.step() ? kNotDue : now + kBetweenWrites;
  if (!context.succession.is_superseded()) {
    next = std::min(next, state_->step_links(replicas_were_asked));
  }
  const Timestamp today = context.clock.now();
  const Timestamp rebuild =
      std::clamp(context.node_state.catalog()->holds_until(), today, today + kLongestSleep);
  context.clock.wake_after(std::min(std::max(next, now), now + (rebuild - today)) - now);
}

std::size_t Engine::sync_now(const ServerName& peer) {
  std::size_t count = 0;
  for (const auto& link : state_->links) {
    if (peer.empty() || link->peer().name == peer) {
      link->hurry();
      ++count;
    }
  }
  state_->context.wake();
  return count;
}

std::vector<PeerStatus> Engine::peers() const {
  std::vector<PeerStatus> all;
  all.reserve(state_->links.size());
  for (const auto& link : state_->links) {
    all.push_back(link->status());
  }
  return all;
}

std::vector<SourceStatus> Engine::sources() const {
  return sources_of(state_->context.node_state, state_->context.clock.now());
}

Forest Engine::forest() const {
  return state_->context.forest.survey();
}

SyncReply refuse_stranger(const ServerName& self, std::span<const std::string> client_names) {
  return {write_errors(self, stranger(self, client_names)), kErrorsMediaType};
}

}  // namespace waymark::sync
