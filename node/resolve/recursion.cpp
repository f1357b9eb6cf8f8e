#include "node/resolve/recursion.hpp"

#include <algorithm>

#include "node/resolve/relay.hpp"

namespace waymark::resolve {
namespace {

using lost::Condition;
using Plan = lost::Referral::Plan;

constexpr std::size_t kMaxRedirects = 8;
constexpr std::size_t kMaxRequestBytes = 64 << 20;  // in flight on one thread

/// Leaves in `path` the servers after this node. A server that keeps to RFC 5222 §6 repeats the
/// path that we sent; some name only themselves.
void drop_known(std::vector<ServerName>& path, const lost::Query& query, const ServerName& self) {
  path.erase(path.begin(), std::ranges::mismatch(path, query.path).in1);
  if (const auto ours = std::ranges::find(path, self); ours != path.end()) {
    path.erase(path.begin(), ours + 1);
  }
}

/// Whether an answer for a location inside the entry's boundary proves the entry wrong.
bool contradicts(const lost::Reply& reply, const CacheEntry& entry) {
  if (!reply.is_answer()) {
    return reply.errors.has(Condition::kNotFound) ||
           reply.errors.has(Condition::kServiceNotImplemented);
  }
  if (reply.has_warning(Condition::kDefaultMappingReturned)) {
    return false;  // a guess proves nothing
  }
  const Record& record = reply.mappings.front().record;
  return reply.mappings.size() > 1 || record.expires.no_cache || record.uris != entry.record.uris;
}

/// For the reply to a question about a service that only stands in for `wanted`. Its boundary says
/// nothing of where `wanted` is offered.
void mark_as_substitute(lost::Reply& reply, const ServerName& self, const ServiceUrn& wanted) {
  for (lost::Mapping& mapping : reply.mappings) {
    mapping = {.record = std::move(mapping.record)};
  }
  if (!reply.mappings.empty() && !reply.has_warning(Condition::kServiceSubstitution)) {
    reply.warnings.push_back(
        lost::Exceptions::of(self, {Condition::kServiceSubstitution,
                                    fmt::format("{} is not offered here; this is {}", wanted.str(),
                                                reply.mappings.front().record.service.str())}));
  }
}

}  // namespace

Recursion::Recursion(ThreadState& thread, std::shared_ptr<const ResolveSettings> settings,
                     lost::Query query, lost::Referral referral, Trace trace)
    : thread_(thread),
      settings_(std::move(settings)),
      query_(std::move(query)),
      referral_(std::move(referral)),
      is_call_(is_for_a_call(query_)),
      uses_cache_(is_call_ && !query_.is_for_later(thread_.upstream.network.now())),
      began_(thread_.upstream.network.steady_now()),
      confirmation_{thread_.upstream.network.now(), thread_.cache.notices()},
      legs_(referral_.targets.size()) {
  if (trace == Trace::kYes) {
    hop_trace_ = std::make_unique<HopTrace>(thread_.upstream.network);
  }
}

Recursion::~Recursion() {
  if (request_) {
    --thread_.upstream.counters.in_flight;
    thread_.request_bytes -= request_->size();
  }
}

/// Takes one event, and what follows from it. It may end the Recursion.
template <typename Event>
void Recursion::advance(Event event) noexcept {
  std::optional<Resolution> resolution;
  try {
    event();
    resolution = proceed();
  } catch (const std::exception& error) {
    resolution = abandon(error);
  }
  net::Callback<Resolution> done;
  if (resolution) {
    done = std::move(done_);
  }
  const bool may_refresh_cache = uses_cache_ && eighths_ < 8 && asking() > 0;
  if (!done_ && !may_refresh_cache) {
    const net::Task retire = std::move(retire_);
    retire();
  }
  if (done) {
    done(std::move(*resolution));
  }
}

void Recursion::start(xml::Element request, net::Callback<Resolution> done, net::Task retire) {
  root_ = request;
  done_ = std::move(done);
  retire_ = std::move(retire);
  advance([this] {
    for (std::size_t at = 0; at < legs_.size(); ++at) {
      legs_[at].target = &referral_.targets[at];
      prepare(legs_[at]);
    }
  });
}

void Recursion::renew(xml::Element request, EntryPtr entry, net::Task retire) {
  root_ = request;
  retire_ = std::move(retire);
  ++thread_.upstream.counters.renewals;
  advance([&] {
    Leg& leg = legs_.front();
    leg.target = &referral_.targets.front();
    leg.cached = std::move(entry);
    ask(leg, leg.target->server);
  });
}

/// Settles a leg that needs no asking.
void Recursion::prepare(Leg& leg) {
  const ServerName& server = leg.target->server;
  if (!leg.target->reply.empty()) {
    note(server, "answered here");
    if (auto own =
            lost::read_reply(leg.target->reply, settings_->self, thread_.upstream.document)) {
      drop_known(own->path, query_, settings_->self);
      settle(leg, std::move(*own));
    } else {
      fail(leg, {Condition::kInternalError, own.error().message});
    }
  } else if (server == settings_->self || query_.has_visited(server)) {
    note(server, "loop");
    fail(leg, {Condition::kLoop, fmt::format("{} is already in the path", server.str())});
  } else if (uses_cache_ && !leg.target->stand_in) {
    const Timestamp now = thread_.upstream.network.now();
    leg.cached = thread_.reader.find(query_, server, now);
    if (leg.cached && leg.cached->is_fresh(now, settings_->refresh) && !query_.validate) {
      note(server, "cached");
      settle(leg, leg.cached->as_reply(query_));
      if (leg.cached->wants_renewal(now, settings_->refresh) &&
          !leg.cached->is_renewing.exchange(true)) {
        thread_.renew(query_, root_, *leg.target, leg.cached);
      }
    }
  }
}

/// Asks whoever is next, and gives the reply once it is due.
std::optional<Resolution> Recursion::proceed() {
  if (!done_) {
    return std::nullopt;
  }
  const bool is_out_of_time = eighths_ == 8;
  if (!is_out_of_time && !has_enough()) {
    launch();
  }
  if (is_out_of_time || (awaited_cuts_ == 0 && (asking() == 0 || has_enough()))) {
    return conclude();
  }
  return std::nullopt;
}

/// A fault of our own costs one query, and that still gets a LoST error.
Resolution Recursion::abandon(const std::exception& error) {
  for (Leg& leg : legs_) {
    leg.asking.reset();
  }
  Resolution resolution;
  resolution.outcome = lost::write_error(resolution.body, settings_->self, own_fault(error));
  return resolution;
}

std::size_t Recursion::asking() const {
  return std::ranges::count_if(legs_, [](const Leg& leg) { return leg.asking != nullptr; });
}

void Recursion::launch() {
  if (referral_.plan == Plan::kInTurn) {
    launch_in_turn();
  } else if (referral_.plan == Plan::kLikeliest) {
    launch_likeliest();
  } else if (std::exchange(is_wave_due_, false) || asking() == 0) {
    launch_wave();
  }
}

void Recursion::launch_in_turn() {
  std::size_t under_way = 0;
  for (Leg& leg : legs_) {
    if (leg.has_answer() || under_way == width_) {
      return;
    }
    if (leg.is_unasked()) {
      ask(leg, leg.target->server);
    }
    under_way += leg.asking ? 1 : 0;
  }
}

/// The targets not yet asked that could still add to the reply, nearest first.
std::vector<Recursion::Leg*> Recursion::contenders() {
  std::vector<Leg*> found;
  for (Leg& leg : legs_) {
    if (leg.is_unasked()) {
      found.push_back(&leg);
    }
  }
  if (referral_.plan == Plan::kMerge && !found.empty()) {
    const auto least = [](const Leg* leg) { return leg->target->at_least; };
    if (const auto bound = distance_to_beat(query_, answers())) {
      std::erase_if(found, [&](const Leg* leg) { return least(leg) > *bound; });
    }
    std::ranges::stable_sort(found, {}, least);
  }
  return found;
}

/// Asks the nearest contenders. Each wave is wider than the last, so that there are few.
void Recursion::launch_wave() {
  const std::vector<Leg*> wave = contenders();
  std::size_t asked = 0;
  for (Leg* leg : wave) {
    const bool is_farther = leg->target->at_least > wave.front()->target->at_least;
    if (asked == kMaxAskedAtOnce ||
        (asked >= width_ && is_farther && referral_.plan == Plan::kMerge)) {
      break;
    }
    ask(*leg, leg->target->server);
    asked += leg->asking ? 1 : 0;
  }
  width_ = std::min(4 * width_, kMaxAskedAtOnce);
}

/// Takes a place among the recursions in flight, or says why not. The first target to be asked is
/// always asked within `start`, so the request's XML is still there.
std::optional<lost::Problem> Recursion::admit() {
  Counters& counters = thread_.upstream.counters;
  counters.recursions += done_ ? 1 : 0;
  if (is_call_ && done_) {
    thread_.reader.count_miss();
  }
  auto request = lost::ForwardedRequest::of(query_, std::exchange(root_, {}), settings_->self);
  if (!request) {
    return lost::Problem{Condition::kBadRequest, request.error().message};
  }

  // RFC 6451 §8: the last quarter of the room is kept for calls.
  const auto share = [&](std::size_t room) {
    return query_.service.is_call_routing() ? room : room - room / 4;
  };
  const bool too_many = ++counters.in_flight > share(settings_->max_in_flight);
  if (too_many || thread_.request_bytes + request->size() > share(kMaxRequestBytes)) {
    --counters.in_flight;
    ++counters.shed;
    return lost::Problem{
        Condition::kInternalError,
        too_many ? fmt::format("overloaded: too many recursions in flight (the limit is {})",
                               settings_->max_in_flight)
                 : "overloaded: the recursions in flight hold too many large requests"};
  }
  thread_.request_bytes += request->size();
  request_ = std::move(*request);
  wait();
  return std::nullopt;
}

void Recursion::ask(Leg& leg, const ServerName& server) {
  if (!request_ && !refusal_) {
    refusal_ = admit();
  }
  if (refusal_) {
    note(server, refusal_->message);
    fail(leg, *refusal_);
    return;
  }
  const bool wants_mappings = query_.kind == lost::QueryKind::kFindService;
  // A mark that came with the request goes on among its extensions.
  const bool fans_out = referral_.plan == Plan::kMerge ||
                        (referral_.plan == Plan::kLikeliest && !leg.target->is_exact);
  const bool turns_downward =
      wants_mappings && fans_out && !leg.target->is_parent && !query_.is_downward;
  using Mark = lost::ForwardedRequest::Mark;
  Question question{
      .server = server,
      .body = request_->body(leg.redirectors, query_.boundary,
                             turns_downward ? Mark::kDownward : Mark::kNone,
                             leg.target->stand_in.get(), leg.target->service),
      .expected = wants_mappings ? lost::Reply::Kind::kMappings : lost::Reply::Kind::kServices,
      .deadline = began_ + settings_->timeout,
      .service = leg.target->service.is_root() ? query_.service : leg.target->service};
  leg.asking = std::make_unique<ServerQuery>(
      thread_.upstream, *settings_, std::move(question), hop_trace_.get(),
      [this, &leg, server](Response response) {
        advance([&] { on_response(leg, server, std::move(response)); });
      });
}

void Recursion::on_response(Leg& leg, const ServerName& server, Response response) {
  leg.asking.reset();
  if (!response) {
    fail(leg, response.error());
    return;
  }
  if (leg.cached && response->kind != lost::Reply::Kind::kRedirect &&
      !response->errors.has(Condition::kServerTimeout)) {
    leg.cached->server->is_silent = false;
  }
  if (response->kind == lost::Reply::Kind::kRedirect) {
    follow(leg, server, response->target);
    return;
  }

  std::vector<ServerName>& path = response->path;
  drop_known(path, query_, settings_->self);
  path.erase(path.begin(), std::ranges::mismatch(path, leg.redirectors).in1);
  if (path.empty()) {
    path.push_back(server);
  }
  path.insert(path.begin(), leg.redirectors.begin(), leg.redirectors.end());
  if (!request_->has_location(response->location_used)) {
    response->location_used.clear();
  }

  if (const ServiceUrn& asked = leg.target->service; !asked.is_root() && asked != query_.service) {
    mark_as_substitute(*response, settings_->self, query_.service);
  }

  if (uses_cache_ && !leg.target->stand_in) {
    learn(leg, server, *response);
  }
  settle(leg, std::move(*response));
}

void Recursion::follow(Leg& leg, const ServerName& from, const ServerName& to) {
  leg.redirectors.push_back(from);
  if (to == settings_->self || query_.has_visited(to) ||
      std::ranges::find(leg.redirectors, to) != leg.redirectors.end()) {
    fail(leg, {Condition::kLoop, fmt::format("{} redirects to {}, which is already in the path",
                                             from.str(), to.str())});
  } else if (leg.redirectors.size() > kMaxRedirects) {
    fail(leg, {Condition::kLoop,
               fmt::format("more than {} redirects, the last from {}", kMaxRedirects, from.str())});
  } else {
    ++thread_.upstream.counters.redirects;
    ask(leg, to);
  }
}

void Recursion::learn(const Leg& leg, const ServerName& server, const lost::Reply& reply) {
  for (const Leg& other : legs_) {
    // One parent is as good as another, so its answer also outdates what the others said before.
    const bool speaks_for =
        &other == &leg || (reply.is_answer() && leg.target->is_parent && other.target->is_parent);
    if (speaks_for && other.cached && contradicts(reply, *other.cached)) {
      thread_.cache.withdraw(*other.cached);
    }
  }
  if (reply.is_answer() && !query_.validate) {
    thread_.filler.offer({query_, leg.target->server, server, *request_, reply, confirmation_},
                         settings_);
  }
}

/// Without a `boundary`, the time to wait for cuts is over.
void Recursion::on_cut(std::string* boundary, const BoundaryCutter::Text& left) {
  if (!done_ || awaited_cuts_ == 0) {
    return;
  }
  advance([&] {
    awaited_cuts_ = boundary != nullptr ? awaited_cuts_ - 1 : 0;
    if (boundary != nullptr) {
      *boundary = *left;
    }
  });
}

void Recursion::fail(Leg& leg, const lost::Problem& problem) {
  leg.reply = lost::Reply{.errors = lost::Exceptions::of(settings_->self, problem)};
}

/// Ticks come at half the time-out, at three quarters and at its end. With several targets they
/// come at each eighth from the second, so that the next target is asked in time to stand in for a
/// slow one. In a known outage there is one at the first eighth as well.
void Recursion::wait() {
  const int usual = legs_.size() > 1 ? std::max(2, eighths_ + 1) : std::max(4, eighths_ + 2);
  const int next = eighths_ == 0 && is_outage_known() ? 1 : usual;
  Network& network = thread_.upstream.network;
  const auto due = began_ + net::Clock::duration(settings_->timeout) * next / 8;
  tick_ = network.after(due - network.steady_now(), [this, next] {
    eighths_ = next;
    advance([this] { on_tick(); });
  });
}

void Recursion::on_tick() {
  if (eighths_ < 8) {
    wait();
  }
  width_ = std::min(width_ + 1, kMaxAskedAtOnce);
  is_wave_due_ = true;
}

void Recursion::note(const ServerName& server, std::string_view result) {
  if (hop_trace_) {
    hop_trace_->end(hop_trace_->begin(server), std::string(result));
  }
}

}  // namespace waymark::resolve
