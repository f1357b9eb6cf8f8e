#include "node/net/pool.hpp"

#include <algorithm>

#include "node/net/gzip.hpp"

namespace waymark::net {
namespace {

constexpr std::size_t kMostConnections = 512;
/// More at once would overflow a server's queue of new connections, and lose a second to TCP.
constexpr std::size_t kMostConnecting = 32;
constexpr int kMostAttempts = 3;
/// An attempt to connect that is this old when a request times out is begun afresh.
constexpr auto kStuckAfter = std::chrono::seconds(1);

constexpr int kRequestTimeout = 408;

std::optional<Fault> unpack_reply(ClientCall& exchange) {
  ClientReply& reply = exchange.reply;
  if (!is_gzip(reply.header("content-encoding").value_or(""), reply.body)) {
    return std::nullopt;
  }
  const std::size_t limit = exchange.request.max_reply_bytes;
  auto unpacked = gunzip(reply.body, limit);
  if (!unpacked) {
    return unpacked.error() == GunzipError::kTooLarge
               ? Fault::too_large("unpacked body is", limit)
               : Fault{ClientError::Kind::kProtocol, "the reply's gzip data is damaged"};
  }
  reply.body = std::move(*unpacked);
  return std::nullopt;
}

}  // namespace

Pool::Pool(Loop& loop, Dns& dns, Url url, std::shared_ptr<const Credentials> credentials,
           Events events)
    : loop_(loop),
      dns_(dns),
      url_(std::move(url)),
      credentials_(std::move(credentials)),
      events_(std::move(events)),
      is_http1_(!url_.secure) {}

void Pool::add(ClientCall& exchange) {
  waiting_.push_back(&exchange);
  request_work();
}

void Pool::remove(ClientCall& exchange, bool timed_out) {
  request_work();
  if (exchange.upstream != nullptr) {
    exchange.upstream->abandon(exchange, timed_out);
    return;
  }
  if (const auto found = std::ranges::find(waiting_, &exchange); found != waiting_.end()) {
    waiting_.erase(found);
  }
  if (timed_out) {
    const auto stuck_before = Clock::now() - kStuckAfter;
    for (const auto& upstream : upstreams_) {
      if (upstream->is_connecting() && upstream->last_used() < stuck_before) {
        upstream->retire();
      }
    }
  }
}

void Pool::work() {
  work_is_requested_ = false;
  const auto now = Clock::now();
  for (const auto& upstream : upstreams_) {
    while (!waiting_.empty() && upstream->has_room(now)) {
      ClientCall& exchange = *waiting_.front();
      waiting_.pop_front();
      ++exchange.attempts;
      exchange.reuses_connection = upstream->has_served();
      upstream->start(exchange, now);
    }
    upstream->flush();
  }
  std::erase_if(upstreams_, [](const auto& upstream) { return upstream->is_spent(); });
  if (!waiting_.empty()) {
    open_more();
  }
}

void Pool::open_more() {
  const std::size_t wanted = is_http1_ ? std::min(waiting_.size(), kMostConnecting) : 1;
  for (std::size_t n = connecting(); n < wanted && upstreams_.size() < kMostConnections; ++n) {
    Owner& owner = *this;
    upstreams_.push_back(std::make_unique<Upstream>(loop_, dns_, url_, credentials_, owner));
  }
}

void Pool::close_idle_since(Clock::time_point time) {
  for (const auto& upstream : upstreams_) {
    if (upstream->is_idle() && upstream->last_used() <= time) {
      upstream->retire();
      request_work();
    }
  }
}

void Pool::renew(std::shared_ptr<const Credentials> credentials) {
  if (url_.secure) {
    credentials_ = std::move(credentials);
    for (const auto& upstream : upstreams_) {
      upstream->renew(credentials_);
    }
    request_work();
  }
}

void Pool::on_finished(ClientCall& exchange, std::optional<Fault> fault, bool may_repeat) {
  // Some servers end an idle connection with a 408, which crosses our request (RFC 9110 §15.5.9).
  const bool crossed_timeout =
      !fault && exchange.reply.status == kRequestTimeout && exchange.reuses_connection;
  if (!(may_repeat || crossed_timeout) || exchange.attempts >= kMostAttempts) {
    events_.on_finished(exchange, fault ? std::move(fault) : unpack_reply(exchange));
    return;
  }
  if (!fault || !fault->was_not_processed) {
    // What closed one kept-open connection has probably closed the rest.
    close_idle_since(Clock::now());
  }
  exchange.reply = {};
  exchange.has_begun_reply = false;
  waiting_.push_front(&exchange);
  request_work();
}

void Pool::on_connect_failed(const Fault& fault) {
  // Each failure costs one exchange, so that retries end; and all of them if no hope is left.
  const bool is_hopeless = std::ranges::all_of(upstreams_, &Upstream::is_spent);
  const std::size_t spare = waiting_.size() > connecting() ? 1 : 0;
  for (std::size_t n = is_hopeless ? waiting_.size() : spare; n > 0; --n) {
    ClientCall& exchange = *waiting_.back();
    waiting_.pop_back();
    events_.on_finished(exchange, fault);
  }
}

void Pool::request_work() {
  if (!std::exchange(work_is_requested_, true)) {
    events_.on_work();
  }
}

std::size_t Pool::connecting() const {
  return std::ranges::count_if(upstreams_, &Upstream::is_connecting);
}

}  // namespace waymark::net
