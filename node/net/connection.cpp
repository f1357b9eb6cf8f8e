#include "node/net/connection.hpp"

#include <algorithm>

#include "coverage/base/prefetch.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;

/// How HTTP/2's preface begins (RFC 9113 §3.4); no HTTP/1 request does.
constexpr std::string_view kHttp2Start = "PRI * HTTP/2";
constexpr int kWritesPerTurn = 4;
constexpr std::size_t kUsualReplyBytes = 1024;
/// While draining: the wait for a new connection's first request, and for a peer to close.
constexpr Ticks kDrainGrace = 500ms;

bool is_stalling(const Session::Status& status) {
  return !status.is_idle && !status.owes_answers && !status.has_requests && !status.has_output;
}

}  // namespace

Connection::Connection(ConnectionSet& connection_set, std::uint64_t id,
                       ConnectionSet::Arrival arrival)
    : connection_set_(connection_set),
      seat_(std::move(arrival.seat)),
      transport_(std::move(arrival.socket),
                 [this](Ready ready) { connection_set_.on_ready(*this, ready); }),
      caller_{connection_set, id, transport_.output(), arrival.remote},
      last_active_(connection_set.now()),
      stalled_since_(connection_set.now()) {
  if (const ServerTls& tls = arrival.tls; tls.credentials) {
    phase_deadline_.set(connection_set_.request_deadline());
    if (!transport_.accept_tls(tls)) {
      phase_ = Phase::kClosed;
    }
  }
}

template <typename Step>
void Connection::unless_closed(Step step) {
  try {
    if (!is_closed()) {
      step();
    }
  } catch (const std::bad_alloc&) {
    phase_ = Phase::kClosed;
  }
}

void Connection::begin_turn(bool readable, std::string& received) {
  in_turn_ = true;
  if (readable && wants_input()) {
    unless_closed([&] { received += read(); });
  }
}

void Connection::handle(std::string_view received) {
  // The other connections have pushed this out of the CPU's cache, and a reply will soon go there.
  const std::string& output = transport_.output();
  prefetch(output.data(), std::min(output.capacity(), kUsualReplyBytes));
  unless_closed([&] {
    if (phase_ == Phase::kOpen && session_) {
      consume(received);
    } else if (phase_ == Phase::kOpen && transport_.is_established()) {
      choose_session(received);
    }
  });
}

void Connection::end_turn() {
  unless_closed([&] { advance(); });
  in_turn_ = false;
}

bool Connection::wants_input() const {
  if (input_ended_) {
    return false;
  }
  return phase_ != Phase::kOpen || (status_.wants_input && transport_.unsent() < kOutputBatch);
}

std::string_view Connection::read() {
  const Transport::Received received = transport_.receive();
  if (received.tls_failed) {
    if (!session_) {
      connection_set_.count_failed_handshake();
      transport_.report_refusal(RefusedHandshake::Kind::kAsServer, caller_.remote.to_string(),
                                received.error);
    }
    begin_closing();
  } else if (!received.error.empty()) {
    phase_ = Phase::kClosed;
  } else if (received.ended) {
    input_ended_ = true;
  }
  return received.bytes;
}

void Connection::choose_session(std::string_view bytes) {
  if (!preface_.empty()) {
    bytes = preface_.append(bytes);
  }
  const bool chosen = transport_.chose_http2();
  if (!chosen && bytes.size() < kHttp2Start.size() && kHttp2Start.starts_with(bytes)) {
    preface_ = std::string(bytes);
    if (preface_.empty()) {
      phase_deadline_.clear();
    } else if (!phase_deadline_.is_set()) {
      phase_deadline_.set(connection_set_.request_deadline());
    }
    return;
  }
  phase_deadline_.clear();
  caller_.secure = transport_.is_secure();
  caller_.names = transport_.peer_names();
  caller_.fingerprint = caller_.names.empty() ? "" : transport_.peer_fingerprint();
  if (transport_.has_untrusted_certificate()) {
    transport_.report_refusal(RefusedHandshake::Kind::kAnonymous, caller_.remote.to_string());
  }
  session_ = chosen || bytes.starts_with(kHttp2Start) ? serve_http2(caller_) : serve_http1(caller_);
  consume(bytes);
  std::string().swap(preface_);
}

bool Connection::renew(const ServerTls& tls) {
  renewed_tls_ = tls;
  if (phase_ != Phase::kOpen || transport_.bar_under(tls).empty()) {
    return false;
  }
  dismiss();
  return true;
}

void Connection::consume(std::string_view bytes) {
  if (renewed_tls_.credentials) {
    const ServerTls tls = std::exchange(renewed_tls_, {});
    if (!transport_.bar_under(tls).empty()) {  // its handshake was under way
      phase_ = Phase::kClosed;
      return;
    }
    // A certificate that was set aside counts only in a new handshake.
    if (!transport_.cipher_suits(*tls.credentials) ||
        (transport_.has_untrusted_certificate() &&
         transport_.client_is_trusted_by(*tls.credentials))) {
      drain();
    }
    const bool needs_trust = tls.require_client_certificate || !caller_.names.empty();
    if (needs_trust && !transport_.client_is_trusted_by(*tls.credentials)) {
      caller_.names.clear();
      drain();
    }
  }
  if (connection_set_.is_draining()) {
    drain();
  }
  session_->consume(bytes);
}

void Connection::drain() {
  if (!std::exchange(told_to_drain_, true)) {
    session_->drain();
  }
}

/// Writes, and decides what the connection waits for next.
void Connection::advance() {
  write();
  if (phase_ == Phase::kOpen) {
    // A client may close its side and still read the answers.
    const bool has_work = status_.owes_answers || status_.has_requests || status_.has_output;
    if (status_.is_over || (input_ended_ && !has_work)) {
      begin_closing();
      write();
    } else if (status_.has_requests && transport_.unsent() == 0) {
      connection_set_.schedule(*this);
    }
  }
  if (phase_ == Phase::kClosing && transport_.unsent() == 0) {
    linger();
  }
  if (phase_ == Phase::kLingering && input_ended_) {
    phase_ = Phase::kClosed;
  }
  if (!is_closed()) {
    transport_.watch(wants_input(), status_.has_output);
  }
}

void Connection::write() {
  if (session_ && !status_.is_idle) {
    last_active_ = connection_set_.now();
  }
  if (!is_stalling(status_)) {
    stalled_since_ = connection_set_.now();
  }
  for (int round = 0; round < kWritesPerTurn && !is_closed(); ++round) {
    if (session_ && transport_.unsent() < kOutputBatch) {
      session_->produce();
    }
    const auto sent = transport_.flush();
    if (!sent) {
      phase_ = Phase::kClosed;
      return;
    }
    write_deadline_.earn(*sent, connection_set_.request_deadline());
    if (session_) {
      status_ = session_->status();
    }
    if (transport_.unsent() > 0 || !status_.has_output) {
      break;
    }
  }
  if (transport_.unsent() == 0 && !status_.has_output) {
    write_deadline_.clear();
  } else if (!write_deadline_.is_set()) {
    write_deadline_.set(connection_set_.request_deadline());
  }
}

void Connection::begin_closing() {
  phase_ = Phase::kClosing;
  status_ = {.peer_is_done = status_.peer_is_done};
  session_.reset();
  transport_.end_tls();
}

void Connection::linger() {
  if (input_ended_ || status_.peer_is_done) {
    phase_ = Phase::kClosed;
    return;
  }
  phase_ = Phase::kLingering;
  last_active_ = connection_set_.now();
  phase_deadline_.set(connection_set_.request_deadline());
  transport_.shut_down();
}

void Connection::respond(std::int32_t stream, const Answer& answer) {
  if (!session_ || is_closed()) {
    return;
  }
  last_active_ = stalled_since_ = connection_set_.now();
  unless_closed([&] { session_->respond(stream, answer); });
  if (!in_turn_) {
    connection_set_.schedule(*this);
  }
}

Ticks Connection::idle_for() const {
  const bool idle = phase_ == Phase::kLingering || (status_.is_idle && transport_.unsent() == 0);
  return idle ? connection_set_.now() - last_active_ : Ticks::zero();
}

Ticks Connection::unused_for() const {
  const bool stalls = caller_.names.empty() && is_stalling(status_) && transport_.unsent() == 0;
  return std::max(idle_for(), stalls ? connection_set_.now() - stalled_since_ : Ticks::zero());
}

bool Connection::tick() {
  const Ticks now = connection_set_.now();
  if (write_deadline_.has_passed(now) || phase_deadline_.has_passed(now) ||
      (connection_set_.is_draining() && !session_ && idle_for() > kDrainGrace) ||
      idle_for() > connection_set_.limits().idle_time) {
    dismiss();
    return true;
  }
  return session_ && session_->tick();
}

void Connection::shed() {
  if (session_ && !is_closed()) {
    session_->shed();
    advance();
  }
}

void Connection::dismiss() {
  if (session_ && !is_closed()) {
    session_->quit();
    write();
  }
  if (phase_ == Phase::kOpen) {
    begin_closing();
    write();
  }
  phase_ = Phase::kClosed;
}

}  // namespace waymark::net
