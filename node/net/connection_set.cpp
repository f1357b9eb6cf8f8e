#include "node/net/connection_set.hpp"

#include <fmt/chrono.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstdio>

#include "node/net/connection.hpp"
#include "node/net/gzip.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;

/// A connection idle for less is likely to be used again at any moment.
constexpr Ticks kLongIdle = 1s;

/// Connections that are ready together are all read, then all handled, then all written to. The
/// kernel's code and ours then push each other out of the CPU's caches once for the lot.
constexpr std::size_t kTurnsTogether = 64;
constexpr std::size_t kBytesTogether = 32 << 10;

Ticks sweep_period_for(const Limits& limits) {
  return std::clamp<Ticks>(std::min(limits.request_time, limits.idle_time) / 10, 5ms, 250ms);
}

}  // namespace

ConnectionSet::ConnectionSet(Handler handler, const Limits& limits, std::size_t connection_sets)
    : loop_(*handler.loop),
      handler_(std::move(handler)),
      limits_(limits),
      budget_(limits.buffered_bytes / connection_sets),
      fair_share_(limits.buffered_bytes / std::max<std::size_t>(limits.connections, 1)),
      sweep_period_(sweep_period_for(limits)),
      sweep_timer_(std::in_place, loop_) {}

ConnectionSet::~ConnectionSet() = default;

void ConnectionSet::respond(std::uint64_t connection, std::int32_t stream, const Answer& answer) {
  if (Loop::current() == &loop_) {
    if (Connection* found = find(connection)) {
      found->respond(stream, answer);
    }
    return;
  }
  std::string body;
  answer.keep_body(body);
  const std::lock_guard lock(closing_);
  if (!closed_) {
    loop_.post([self = shared_from_this(), connection, stream, status = answer.status,
                type = std::string(answer.content_type), body = std::move(body),
                headers = answer.headers]() mutable {
      self->respond(connection, stream, {status, type, body, headers, &body});
    });
  }
}

void ConnectionSet::add_counters(ServerCounters& totals) const {
  totals.buffered_bytes += held_;
  totals.refused_connections += refused_;
  totals.failed_handshakes += failed_handshakes_;
  totals.requests += requests_;
  totals.malformed_requests += malformed_;
  totals.oversized_requests += oversized_;
  totals.timed_out_requests += timed_out_;
  totals.shed_requests += shed_;
}

void ConnectionSet::adopt(Arrival arrival) {
  if (closed_) {
    return;
  }
  if (arrival.is_over_limit && !evict_idle()) {
    refuse(arrival);
    return;
  }
  const std::uint64_t id = ++last_id_;
  auto made = std::make_unique<Connection>(*this, id, std::move(arrival));
  Connection& connection = *connections_.emplace(id, std::move(made)).first->second;
  start_sweeping();
  begin_turn(connection, true);
  finish_turns();
}

void ConnectionSet::refuse(Arrival& arrival) {
  ++refused_;
  if (arrival.tls.credentials) {
    return;  // A handshake costs too much to spend on a refusal.
  }
  const std::string body =
      fmt::format("The server is at its limit of {} connections.\n", limits_.connections);
  const std::string reply = fmt::format(
      "HTTP/1.1 503 Service Unavailable\r\nContent-Type: {}\r\nContent-Length: {}\r\n"
      "Connection: close\r\n\r\n{}",
      kPlainText, body.size(), body);
  arrival.socket.send(reply);
  // Closing with a request unread would reset the connection.
  recv(arrival.socket.descriptor(), nullptr, limits_.body_bytes, MSG_TRUNC);
}

bool ConnectionSet::evict_idle() {
  const auto is_evictable = [](const Connection* connection) {
    return connection != nullptr && connection->unused_for() >= kLongIdle;
  };
  if (std::exchange(evictable_at_, now_) != now_) {
    evictable_.clear();
    for (const auto& [id, connection] : connections_) {
      if (is_evictable(connection.get())) {
        evictable_.push_back(id);
      }
    }
    std::ranges::sort(evictable_, {}, [this](std::uint64_t id) { return find(id)->unused_for(); });
  }
  while (!evictable_.empty()) {
    Connection* connection = find(evictable_.back());
    evictable_.pop_back();
    if (is_evictable(connection)) {
      connection->dismiss();
      settle(*connection);
      return true;
    }
  }
  return false;
}

void ConnectionSet::renew(const ServerTls& tls) {
  for (const auto& [id, connection] : connections_) {
    if (connection->renew(tls)) {
      schedule(*connection);
    }
  }
}

void ConnectionSet::drain(Task done) {
  if (closed_) {
    return;
  }
  draining_ = true;
  on_drained_ = std::move(done);
  for (const auto& [id, connection] : connections_) {
    schedule(*connection);
  }
  finish_drain();
}

void ConnectionSet::finish_drain() {
  if (on_drained_ && connections_.empty()) {
    std::exchange(on_drained_, {})();
  }
}

void ConnectionSet::close() {
  {
    const std::lock_guard lock(closing_);
    closed_ = true;
  }
  connections_.clear();
  held_ = 0;
  sweep_timer_.reset();
  on_drained_ = {};
  handler_ = {};
}

std::string_view ConnectionSet::date() {
  const std::time_t second = std::time(nullptr);
  if (std::exchange(date_second_, second) != second) {
    date_ = fmt::format("{:%a, %d %b %Y %H:%M:%S} GMT", fmt::gmtime(second));
  }
  return date_;
}

std::size_t ConnectionSet::body_limit(const Request& head) const {
  return handler_.body_limit ? handler_.body_limit(head) : limits_.body_bytes;
}

std::optional<Refusal> ConnectionSet::unpack(Request& request, std::string& storage) {
  const std::string_view packed = std::exchange(request.body, {});
  const std::size_t limit = body_limit(request);
  auto unpacked = gunzip(packed, limit);
  if (!unpacked) {
    return unpacked.error() == GunzipError::kTooLarge ? body_too_large(request, limit)
                                                      : malformed("its gzip data is damaged");
  }
  storage = std::move(*unpacked);
  request.body = storage;
  request.body_storage = &storage;
  return std::nullopt;
}

void ConnectionSet::handle(Request& request, std::uint64_t connection, std::int32_t stream) {
  Responder responder;
  responder.connection_set_ = shared_from_this();
  responder.connection_ = connection;
  responder.stream_ = stream;
  try {
    std::string unpacked;
    for (const auto& [name, value] : request.headers) {
      if (same_token(name, "accept-encoding")) {
        responder.accepts_gzip_ = responder.accepts_gzip_ || admits_gzip(value);
      } else if (same_token(name, "content-encoding") && unpacked.empty() &&
                 is_gzip(value, request.body)) {
        if (const std::optional<Refusal> refusal = unpack(request, unpacked)) {
          return responder.send(refusal->status, refusal->content_type, refusal->message,
                                refusal->headers);
        }
      }
    }
    ++requests_;
    handler_.handle(request, std::move(responder));
  } catch (const std::exception& fault) {
    // Unwinding has sent a 500. One request must not take the node down.
    std::fprintf(stderr, "a request failed with an exception: %s\n", fault.what());
  }
}

Refusal ConnectionSet::malformed(std::string_view cause) {
  ++malformed_;
  return {400, fmt::format("The request is malformed: {}.\n", cause)};
}

Refusal ConnectionSet::body_too_large(const Request& head, std::size_t limit) {
  if (auto refusal = handler_.refuse_oversized ? handler_.refuse_oversized(head) : std::nullopt) {
    return std::move(*refusal);
  }
  ++oversized_;
  return {413, fmt::format("The request's body is over the limit of {} bytes.\n", limit)};
}

Refusal ConnectionSet::head_too_large() {
  ++oversized_;
  return {431, fmt::format("The request's headers are over the limit of {} bytes.\n",
                           limits_.header_bytes)};
}

Refusal ConnectionSet::timed_out() {
  ++timed_out_;
  return {408, fmt::format("The request was not finished within the limit of {} ms.\n",
                           limits_.request_time.count())};
}

Refusal ConnectionSet::out_of_memory() {
  ++shed_;
  return {503, "The server is at its limit of buffered requests; try again.\n"};
}

Connection* ConnectionSet::find(std::uint64_t id) const {
  const auto found = connections_.find(id);
  return found == connections_.end() ? nullptr : found->second.get();
}

void ConnectionSet::schedule(Connection& connection) {
  if (std::exchange(connection.is_scheduled, true)) {
    return;
  }
  if (scheduled_.empty()) {
    loop_.post([self = shared_from_this()] { self->serve_scheduled(); });
  }
  scheduled_.push_back(connection.id());
}

void ConnectionSet::serve_scheduled() {
  for (const std::uint64_t id : std::exchange(scheduled_, {})) {
    if (Connection* connection = find(id)) {
      connection->is_scheduled = false;
      // While draining, a request that has already arrived must be seen before closing.
      begin_turn(*connection, draining_);
    }
  }
  finish_turns();
}

void ConnectionSet::on_ready(Connection& connection, Ready ready) {
  if (turns_.empty()) {
    // This runs after the callbacks of the other sockets that Asio has found ready.
    loop_.post([self = shared_from_this()] { self->finish_turns(); });
  }
  begin_turn(connection, ready == Ready::kToRead);
}

void ConnectionSet::begin_turn(Connection& connection, bool readable) {
  const std::size_t before = received_.size();
  connection.begin_turn(readable, received_);
  turns_.push_back({connection.id(), received_.size() - before});
  if (turns_.size() == kTurnsTogether || received_.size() >= kBytesTogether) {
    finish_turns();
  }
}

void ConnectionSet::finish_turns() {
  std::string_view rest = received_;
  for (const Turn& turn : turns_) {
    if (Connection* connection = find(turn.connection)) {
      connection->handle(rest.substr(0, turn.bytes));
    }
    rest.remove_prefix(turn.bytes);
  }
  for (const Turn& turn : turns_) {
    if (Connection* connection = find(turn.connection)) {
      connection->end_turn();
      const bool grew_large = connection->held() > std::max(connection->charged, fair_share_);
      settle(*connection);
      if (grew_large && held_ > budget_) {
        shed();
      }
    }
  }
  turns_.clear();
  received_.clear();
}

void ConnectionSet::settle(Connection& connection) {
  const std::size_t held = connection.held();
  if (held != connection.charged) {
    if (connection.charged <= fair_share_) {
      connection.large_since = Clock::now();
    }
    held_ += held - std::exchange(connection.charged, held);
  }
  if (connection.is_closed()) {
    connections_.erase(connection.id());
    finish_drain();
  }
}

/// Those that have held much for longest go first, as an honest exchange is soon over. The newest
/// stays, so that one reply larger than the whole budget can still be sent.
void ConnectionSet::shed() {
  std::vector<Connection*> large;
  for (const auto& [id, connection] : connections_) {
    if (connection->charged > fair_share_) {
      large.push_back(connection.get());
    }
  }
  std::ranges::sort(large, {}, &Connection::large_since);
  for (std::size_t i = 0; i + 1 < large.size() && held_ > budget_ - budget_ / 8; ++i) {
    large[i]->shed();
    if (large[i]->held() > fair_share_) {
      ++shed_;
      large[i]->dismiss();
    }
    settle(*large[i]);
  }
}

void ConnectionSet::start_sweeping() {
  if (!connections_.empty() && !sweep_timer_->is_running()) {
    sweep_timer_->start(sweep_period_, [this] { sweep(); });
  }
}

void ConnectionSet::sweep() {
  now_ += sweep_period_;
  for (const auto& [id, connection] : connections_) {
    if (connection->tick()) {
      schedule(*connection);
    }
  }
  start_sweeping();
}

}  // namespace waymark::net
