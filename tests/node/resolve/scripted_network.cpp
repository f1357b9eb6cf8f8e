#include "tests/node/resolve/scripted_network.hpp"

#include <algorithm>
#include <stdexcept>

namespace waymark::resolve::testing {

net::Url url_of(const std::string& host) {
  return net::Url::parse("http://" + host).value();
}

Timestamp ScriptedNetwork::now() const {
  return kStart + std::chrono::duration_cast<Duration>(elapsed_);
}

net::Pending ScriptedNetwork::after(net::Clock::duration delay, net::Task task) {
  const auto event = std::make_shared<Event>();
  event->task = std::move(task);
  events_.emplace(elapsed_ + delay, event);
  return net::Pending(event);
}

net::Pending ScriptedNetwork::find_urls(const ServerName& server,
                                        net::Callback<Result<std::vector<net::Url>>> done) {
  return after(0ms, [this, host = server.str(), done = std::move(done)] {
    if (servers.contains(host)) {
      done(std::vector{url_of(host)});
    } else {
      done(fail("no such name"));
    }
  });
}

net::Pending ScriptedNetwork::send(net::ClientRequest request, net::Callback<net::Outcome> done) {
  using Kind = net::ClientError::Kind;
  ScriptedServer& server = servers.at(request.url.endpoint.host);
  server.requests.push_back(request.body);
  // RFC 5222 §14
  if (std::ranges::none_of(request.headers, [](const net::Header& header) {
        return header.name == "Cache-Control" && header.value == "no-cache";
      })) {
    throw std::logic_error("a request lacks Cache-Control: no-cache");
  }
  net::Clock::duration delay = server.delay;
  net::Outcome outcome =
      net::ClientReply{.status = server.status,
                       .body = server.respond ? server.respond(request.body) : server.reply};
  if (server.refuses) {
    outcome = tl::unexpected(net::ClientError{Kind::kConnect, "connection refused"});
  } else if (delay >= request.timeout) {
    delay = request.timeout;
    outcome = tl::unexpected(net::ClientError{Kind::kTimeout, "timed out"});
  } else if (outcome->body.size() > request.max_reply_bytes) {
    outcome = tl::unexpected(net::ClientError{Kind::kTooLarge, "too large"});
  }
  return after(delay, [outcome, done = std::move(done)] { done(outcome); });
}

net::Pending ScriptedNetwork::run_aside(net::Task work, net::Task done) {
  ++errands;
  return after(aside_delay, [work = std::move(work), done = std::move(done)] {
    work();
    done();
  });
}

net::Pending ScriptedNetwork::run_overlay(net::Task work, net::Task done) {
  ++overlays;
  return after(overlay_delay, [work = std::move(work), done = std::move(done)] {
    work();
    done();
  });
}

bool ScriptedNetwork::step() {
  if (events_.empty()) {
    return false;
  }
  const auto next = events_.extract(events_.begin());
  if (!next.mapped()->cancelled) {
    elapsed_ = std::max(elapsed_, next.key());
    next.mapped()->task();
  }
  return true;
}

void ScriptedNetwork::pass(net::Clock::duration time) {
  const auto end = elapsed_ + time;
  while (!events_.empty() && events_.begin()->first <= end) {
    step();
  }
  elapsed_ = end;
}

}  // namespace waymark::resolve::testing
