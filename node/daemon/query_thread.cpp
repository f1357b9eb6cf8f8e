#include "node/daemon/query_thread.hpp"

#include <cassert>

#include "coverage/xml/namespaces.hpp"
#include "node/daemon/sync_root.hpp"
#include "node/lost/triage.hpp"
#include "node/net/wall_time.hpp"
#include "node/process/log.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

using admin::Origin;
using lost::Condition;
using lost::Priority;
using namespace std::chrono_literals;

constexpr std::string_view kText = "text/plain; charset=utf-8";

constexpr std::size_t kHeavyPlaceBytes = 64 << 10;
constexpr std::size_t kKeptBufferBytes = 1 << 20;
constexpr std::size_t kMostParked = 1024;
constexpr auto kLongestParking = 5s;
constexpr auto kParkingCheck = 100ms;

lost::Problem too_many_heavy() {
  return {Condition::kInternalError,
          "too many large queries are waiting (limits.heavy_queries); try again"};
}

lost::Problem internal_error(const std::exception& error) {
  log::error("query failed", {{"error", error.what()}});
  return {Condition::kInternalError, "the server failed while answering"};
}

}  // namespace

/// A query on its way to the heavy thread and back.
struct QueryThread::HeavyQuery {
  Call call;
  std::string body;
  std::vector<std::string> client_names;
  std::string client_fingerprint;

  xml::Document document;
  xml::Element root;
  tl::expected<lost::Query, lost::Problem> query;
  lost::Answer answer;
  std::string out;
  bool waited_too_long = false;

  bool is_sync() const { return root.ns() == xml::ns::kSync; }

  void evaluate(const Snapshot& snapshot) {
    const config::Limits& limits = snapshot.settings->config.limits;
    if (net::Clock::now() > call.began + limits.http.request_time) {
      waited_too_long = true;
      return;
    }
    const auto parsed = document.read(body, limits.xml_depth);
    if (!parsed) {
      query = tl::unexpected(lost::Problem{Condition::kBadRequest, parsed.error().message});
      return;
    }
    root = *parsed;
    if (is_sync()) {
      return;
    }
    query = lost::read_query(root, limits.shape_vertices);
    if (query) {
      answer = lost::answer(*query, snapshot.context(net::wall_time()), out);
    }
  }
};

QueryThread::QueryThread(const std::string& name, Environment environment)
    : environment_(environment), thread_(name) {}

QueryThread::~QueryThread() {
  stop();
}

void QueryThread::serve(Snapshot snapshot) {
  net::Loop& loop = thread_.loop();
  loop.call([&] {
    if (!upstream_) {
      upstream_.emplace(loop, environment_.aside, environment_.recursion, *snapshot.settings);
      parked_timer_.emplace(loop);
    } else if (snapshot.settings != snapshot_.settings) {
      upstream_->configure(*snapshot.settings);
    }
    std::swap(snapshot, snapshot_);
  });
}

net::Handler QueryThread::handler() {
  return {.loop = &thread_.loop(),
          .handle = [this](net::Request& request,
                           net::Responder responder) { handle(request, std::move(responder)); },
          .body_limit =
              [this](const net::Request& request) {
                const config::Limits& limits = config().limits;
                return snapshot_.settings->syncs_with(request.client_names)
                           ? std::max(limits.sync_body_bytes, limits.http.body_bytes)
                           : limits.http.body_bytes;
              }};
}

template <typename Step>
void QueryThread::guarded(Call& call, Step step) {
  try {
    step();
  } catch (const std::exception& error) {
    const lost::Problem problem = internal_error(error);
    if (call.responder) {
      fail(call, problem);
    }
  }
  if (out_.capacity() > kKeptBufferBytes) {
    std::string().swap(out_);
  }
}

void QueryThread::handle(net::Request& request, net::Responder responder) {
  // RFC 5222 §14: a failure of HTTP itself carries no LoST XML.
  if (request.method != "POST") {
    return responder.send(405, kText, "This is a LoST server: POST a request.\n",
                          {{"Allow", "POST"}});
  }
  Call call{.responder = std::move(responder), .began = net::Clock::now(), .from = request.remote};
  if (const LoadedConfig& settings = *snapshot_.settings;
      settings.rate_limit && settings.is_over_rate(request, call.began)) {
    counters_.over_client_rate.add();
    return call.responder.send(429, kText,
                               "This address sends too many queries (limits.queries_per_client).\n",
                               {{"Retry-After", "1"}});
  }
  if (const auto& recorder = snapshot_.settings->log_events) {
    call.logged = {*recorder, events::Direction::kIncoming, request.body};
  }
  guarded(call, [&] { read(request, call); });
}

void QueryThread::read(net::Request& request, Call& call) {
  const config::Limits& limits = config().limits;
  const std::string_view body = request.body;
  const bool is_large = body.size() > lost::kLightBodyBytes;
  if ((is_large || !request.client_names.empty()) && has_sync_root(body)) {
    return pass_to_writer(request.take_body(), request.client_names, request.client_fingerprint,
                          call);
  }
  if (body.size() > limits.http.body_bytes) {
    return call.responder.send(
        413, kText, fmt::format("A query may have {} bytes at most.\n", limits.http.body_bytes));
  }
  lost::Triage triage = lost::triage(body, document_, limits.xml_depth, limits.shape_vertices);
  if (triage.problem) {
    return fail(call, *triage.problem);
  }
  if (triage.is_sync) {
    return pass_to_writer(request.take_body(), request.client_names, request.client_fingerprint,
                          call);
  }
  if (triage.query) {
    call.kind = triage.query->kind;
    note(call, *triage.query);
    if (sheds(call, triage.priority)) {
      return;
    }
  }
  if (triage.is_heavy) {
    return defer(request, call, triage.priority);
  }
  assert(triage.query);
  answer(call, std::move(*triage.query), triage.root);
}

void QueryThread::note(Call& call, const lost::Query& query) const {
  if (snapshot_.settings->query_log) {
    call.entry = std::make_unique<QueryLog::Entry>(query, call.from);
  }
}

bool QueryThread::sheds(Call& call, Priority priority) {
  if (priority == Priority::kCall || thread_.loop().lag() <= config().limits.shed_after) {
    return false;
  }
  counters_.shed_for_lag.add();
  fail(call, {Condition::kInternalError,
              "the server is overloaded (limits.shed_after_ms), and routes only calls for now"});
  return true;
}

void QueryThread::answer(Call& call, lost::Query&& query, xml::Element root) {
  out_.clear();
  lost::Answer answer = lost::answer(query, snapshot_.context(net::wall_time()), out_);
  conclude(call, std::move(query), root, std::move(answer));
}

/// `out_` holds the reply, unless there is a referral.
void QueryThread::conclude(Call& call, lost::Query&& query, xml::Element root,
                           lost::Answer&& answer) {
  if (const auto refusal = snapshot_.refusal()) {
    return fail(call, *refusal);
  }
  if (answer.awaits_boundaries && parked_.size() < kMostParked &&
      net::Clock::now() < call.began + kLongestParking) {
    call.logged.keep();
    parked_.push_back({std::move(call), std::move(query)});
    if (!parked_timer_->is_running()) {
      parked_timer_->start(kParkingCheck, [this] { retry_parked(); });
    }
    return;
  }
  if (!answer.referral) {
    return finish(call, answer.outcome, out_, Origin::kLocal);
  }
  resolve::Resolver& resolver = upstream_->resolver();
  if (const auto outcome = resolver.answer_from_cache(query, *answer.referral, out_)) {
    return finish(call, *outcome, out_, Origin::kCache);
  }
  call.logged.keep();
  resolver.resolve(std::move(query), root, std::move(*answer.referral),
                   [this, waiting = std::move(call)](resolve::Resolution resolution) mutable {
                     guarded(waiting, [&] {
                       finish(waiting, resolution.outcome, resolution.body, Origin::kUpstream);
                     });
                   });
}

void QueryThread::retry_parked() {
  for (Parked& parked : std::exchange(parked_, {})) {
    guarded(parked.call, [&] { answer(parked.call, std::move(parked.query), {}); });
  }
}

void QueryThread::pass_to_writer(std::string body, std::span<const std::string> names,
                                 std::string_view fingerprint, Call& call) {
  call.logged = {};
  if (snapshot_.settings->syncs_with(names)) {
    return environment_.writer.handle_sync(std::move(body), {names.begin(), names.end()},
                                           std::string(fingerprint), std::move(call.responder));
  }
  environment_.writer.note_stranger(names, fingerprint, call.from);
  const sync::SyncReply refusal = sync::refuse_stranger(config().name, names);
  call.responder.send(200, refusal.media_type, refusal.body, reply_headers_);
}

void QueryThread::defer(net::Request& request, Call& call, Priority priority) {
  const auto heavy = std::make_shared<HeavyQuery>();
  call.logged.keep();
  heavy->call = std::move(call);
  heavy->body = request.take_body();
  heavy->client_names.assign(request.client_names.begin(), request.client_names.end());
  heavy->client_fingerprint = request.client_fingerprint;
  auto work = [this, heavy, snapshot = snapshot_] {
    try {
      heavy->evaluate(snapshot);
    } catch (const std::exception& error) {
      heavy->query = tl::unexpected(internal_error(error));
    }
    thread_.loop().post([this, heavy] { guarded(heavy->call, [&] { resume(*heavy); }); });
  };
  const std::size_t weight = 1 + heavy->body.size() / kHeavyPlaceBytes;
  if (!environment_.heavy.submit(priority, weight, config().limits.heavy_queries,
                                 std::move(work))) {
    counters_.shed_heavy.add();
    fail(heavy->call, too_many_heavy());
  }
}

void QueryThread::resume(HeavyQuery& heavy) {
  if (heavy.waited_too_long) {
    counters_.shed_heavy.add();
    return fail(heavy.call, too_many_heavy());
  }
  if (heavy.is_sync()) {
    return pass_to_writer(std::move(heavy.body), heavy.client_names, heavy.client_fingerprint,
                          heavy.call);
  }
  if (!heavy.query) {
    return fail(heavy.call, heavy.query.error());
  }
  heavy.call.kind = heavy.query->kind;
  note(heavy.call, *heavy.query);
  out_.swap(heavy.out);
  conclude(heavy.call, std::move(*heavy.query), heavy.root, std::move(heavy.answer));
}

void QueryThread::fail(Call& call, const lost::Problem& problem) {
  out_.clear();
  const lost::Outcome outcome = lost::write_error(out_, config().name, problem);
  finish(call, outcome, out_, Origin::kLocal);
}

void QueryThread::finish(Call& call, const lost::Outcome& outcome, std::string_view reply,
                         Origin origin) {
  const auto took = net::Clock::now() - call.began;
  counters_.count(call.kind, outcome, origin, took);
  call.responder.send(200, lost::kContentType, reply, reply_headers_);
  call.logged.end(reply);
  if (const auto& query_log = snapshot_.settings->query_log; query_log) {
    query_log->write(call.entry ? std::move(*call.entry) : QueryLog::Entry(call.from), outcome,
                     reply, std::chrono::duration_cast<Duration>(took));
  }
}

}  // namespace waymark::daemon
