#include "node/resolve/server_query.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"

namespace waymark::resolve {
namespace {

using lost::Condition;
using namespace std::chrono_literals;

/// A larger reply would hold up this thread's other callers while it is read.
constexpr std::size_t kMaxInlineBytes = 64 << 10;
constexpr std::size_t kMaxUnreadBytes = 64 << 20;

constexpr std::size_t kMaxUrls = 16;

std::string summary(const lost::Reply& reply) {
  if (reply.kind == lost::Reply::Kind::kRedirect) {
    return "redirect to " + reply.target.str();
  }
  if (reply.is_answer()) {
    return "answer";
  }
  const auto& problems = reply.errors.problems;
  return problems.empty() ? "error" : std::string(lost::element_name(problems.front().condition));
}

}  // namespace

lost::Problem own_fault(const std::exception& error) {
  return {Condition::kInternalError, fmt::format("the recursion failed: {}", error.what())};
}

/// For what the loop calls: an exception must not reach it.
template <typename Step>
void ServerQuery::guarded(Step step) {
  try {
    step();
  } catch (const std::exception& error) {
    finish(tl::unexpected(own_fault(error)));
  }
}

ServerQuery::ServerQuery(Upstream& upstream, const ResolveSettings& settings, Question question,
                         HopTrace* hop_trace, net::Callback<Response> done)
    : upstream_(upstream),
      settings_(settings),
      question_(std::move(question)),
      hop_trace_(hop_trace),
      done_(std::move(done)) {
  const auto known = settings_.urls.find(question_.server);
  if (known != settings_.urls.end() && !known->second.empty()) {
    begin(known->second);
  } else {
    look_up();
  }
}

ServerQuery::~ServerQuery() {
  for (const Attempt& attempt : attempts_) {
    if (!attempt.awaited) {
      continue;
    }
    if (const auto now = upstream_.network.steady_now(); now - attempt.began >= patience()) {
      upstream_.health.suspect(attempt.url, now);
      if (done_ && now >= question_.deadline) {
        note_failed_call("it did not answer in time");
      }
    }
    if (hop_trace_ != nullptr) {
      hop_trace_->end(attempt.hop, "abandoned");
    }
  }
}

/// How long a URL may take before it counts as slow.
net::Clock::duration ServerQuery::patience() const {
  return std::min<net::Clock::duration>(net::Clock::duration(settings_.timeout) / 8, 250ms);
}

void ServerQuery::look_up() {
  const std::size_t hop = hop_trace_ != nullptr ? hop_trace_->begin(question_.server) : 0;
  auto on_urls = [this, hop](const Result<std::vector<net::Url>>& urls) {
    if (hop_trace_ != nullptr) {
      hop_trace_->end(hop, urls ? "found by U-NAPTR" : urls.error().message);
    }
    if (urls) {
      guarded([&] { begin(*urls); });
      return;
    }
    finish(tl::unexpected(lost::Problem{
        Condition::kServerTimeout,
        fmt::format("no URL is known for {}: {}", question_.server.str(), urls.error().message)}));
  };
  lookup_ = upstream_.network.find_urls(question_.server, std::move(on_urls));
}

void ServerQuery::begin(const std::vector<net::Url>& urls) {
  for (const net::Url& url : std::span(urls).first(std::min(urls.size(), kMaxUrls))) {
    attempts_.push_back({.url = url});
  }
  if (attempts_.size() > 1) {
    const auto suspects = std::stable_partition(
        attempts_.begin(), attempts_.end(),
        [&](const Attempt& one) { return !upstream_.health.is_suspect(one.url); });
    for (const Attempt& suspect : std::span(suspects, attempts_.end())) {
      if (&suspect != &attempts_.front() &&
          upstream_.health.claim_probe(suspect.url, upstream_.network.steady_now())) {
        probe(suspect.url);
      }
    }
  }
  try_next();
}

net::ClientRequest ServerQuery::request_to(const net::Url& url) const {
  const auto left = question_.deadline - upstream_.network.steady_now();
  return {
      .url = url,
      .headers = {{"Content-Type", std::string(lost::kContentType)}, {"Cache-Control", "no-cache"}},
      .body = question_.body,
      .timeout = std::max(1ms, std::chrono::ceil<std::chrono::milliseconds>(left)),
      .max_reply_bytes = settings_.max_reply_bytes};
}

/// Nobody waits for a probe, so finding that a URL is still dead costs no caller any time.
void ServerQuery::probe(const net::Url& url) {
  ++upstream_.counters.requests;
  net::ClientRequest request = request_to(url);
  request.timeout = std::chrono::ceil<std::chrono::milliseconds>(2 * patience());
  auto on_probed = [&health = upstream_.health, url](const net::Outcome& outcome) {
    if (outcome && outcome->status / 100 == 2) {
      health.trust(url);
    }
  };
  upstream_.network.send(std::move(request), std::move(on_probed)).detach();
}

void ServerQuery::try_next() {
  Attempt& attempt = attempts_[started_++];
  ++unfinished_;
  ++upstream_.counters.requests;
  attempt.began = upstream_.network.steady_now();
  attempt.awaited = true;
  if (hop_trace_ != nullptr) {
    attempt.hop = hop_trace_->begin(question_.server, attempt.url.to_string());
  }
  attempt.pending =
      upstream_.network.send(request_to(attempt.url), [this, &attempt](net::Outcome outcome) {
        guarded([&] { on_outcome(attempt, std::move(outcome)); });
      });

  hedge_.cancel();
  if (started_ < attempts_.size()) {
    hedge_ = upstream_.network.after(patience(), [this] {
      ++upstream_.counters.hedges;
      guarded([this] { try_next(); });
    });
  }
}

void ServerQuery::on_outcome(Attempt& attempt, net::Outcome outcome) {
  using Kind = net::ClientError::Kind;
  attempt.awaited = false;
  if (!outcome) {
    const Kind kind = outcome.error().kind;
    const bool answered = kind == Kind::kTooLarge || kind == Kind::kProtocol;
    on_failure(attempt, answered ? Condition::kServerError : Condition::kServerTimeout,
               outcome.error().message);
  } else if (outcome->status / 100 != 2) {
    on_failure(attempt, Condition::kServerError, fmt::format("HTTP status {}", outcome->status));
  } else if (outcome->body.size() > kMaxInlineBytes) {
    read_aside(attempt, std::move(outcome->body));
  } else {
    on_read(attempt, lost::read_reply(outcome->body, question_.server, upstream_.document,
                                      settings_.max_xml_depth, question_.service));
  }
}

void ServerQuery::read_aside(Attempt& attempt, std::string body) {
  if (*upstream_.unread_bytes > kMaxUnreadBytes) {
    on_failure(attempt, Condition::kServerError, "too many large replies are waiting to be read");
    return;
  }
  *upstream_.unread_bytes += body.size();
  std::shared_ptr<void> charge(
      nullptr, [unread = upstream_.unread_bytes, size = body.size()](void*) { *unread -= size; });
  hedge_.cancel();
  const auto reply = std::make_shared<Result<lost::Reply>>(fail("there is no memory to read it"));
  attempt.pending = upstream_.network.run_aside(
      [reply, charge = std::move(charge), body = std::move(body), server = question_.server,
       depth = settings_.max_xml_depth, service = question_.service] {
        xml::Document document;
        *reply = lost::read_reply(body, server, document, depth, service);
      },
      [this, &attempt, reply] { guarded([&] { on_read(attempt, std::move(*reply)); }); });
}

void ServerQuery::on_read(Attempt& attempt, Result<lost::Reply> reply) {
  if (!reply) {
    on_failure(attempt, Condition::kServerError, reply.error().message);
    return;
  }
  if (reply->is_answer() && reply->kind != question_.expected) {
    on_failure(attempt, Condition::kServerError, "it answers another kind of query");
    return;
  }
  if (hop_trace_ != nullptr) {
    hop_trace_->end(attempt.hop, summary(*reply));
  }
  // The trouble of one machine, overload for one: a replica may do better.
  if (reply->errors.has(Condition::kInternalError)) {
    failure_ = Response(std::move(*reply));
    pass_over(attempt);
    return;
  }
  upstream_.health.trust(attempt.url);
  finish(std::move(*reply));
}

void ServerQuery::on_failure(Attempt& attempt, Condition condition, const std::string& cause) {
  ++upstream_.counters.request_failures;
  if (hop_trace_ != nullptr) {
    hop_trace_->end(attempt.hop, cause);
  }
  const bool unreadable = condition == Condition::kServerError;
  if (!failure_ || (unreadable && !failure_->has_value())) {
    const std::string& server = question_.server.str();
    failure_ = Response(
        tl::unexpect,
        lost::Problem{condition,
                      unreadable ? fmt::format("the reply of {} cannot be read: {}", server, cause)
                                 : fmt::format("{} did not answer: {}", server, cause)});
  }
  pass_over(attempt);
}

void ServerQuery::pass_over(Attempt& attempt) {
  const auto now = upstream_.network.steady_now();
  upstream_.health.suspect(attempt.url, now);
  --unfinished_;
  if (started_ < attempts_.size() && now < question_.deadline) {
    try_next();
  } else if (unfinished_ == 0) {
    finish(std::move(*failure_));
  }
}

void ServerQuery::note_failed_call(std::string cause) const {
  if (question_.expected == lost::Reply::Kind::kMappings) {
    upstream_.counters.failed_calls.note(question_.server, std::move(cause));
  }
}

void ServerQuery::finish(Response response) {
  if (!response) {
    note_failed_call(response.error().message);
  } else if (!response->is_answer()) {
    // A server that cannot reach the next one answers probes well enough.
    for (const lost::Problem& problem : response->errors.problems) {
      if (problem.condition == Condition::kServerTimeout ||
          problem.condition == Condition::kServerError ||
          problem.condition == Condition::kInternalError) {
        note_failed_call(
            fmt::format("{}: {}", lost::element_name(problem.condition), excerpt(problem.message)));
      }
    }
  }
  hedge_.cancel();
  for (Attempt& attempt : attempts_) {
    attempt.pending.cancel();
  }
  const auto done = std::exchange(done_, {});
  done(std::move(response));
}

}  // namespace waymark::resolve
