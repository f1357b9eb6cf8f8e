#include "node/net/upstream.hpp"

#include <algorithm>

#include "node/net/naptr.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;
using Kind = ClientError::Kind;

/// For TCP to one address while others are left to try; and for TCP and TLS otherwise.
constexpr auto kAddressTime = 750ms;
constexpr auto kConnectTime = 10s;
/// A connection that has been silent this long when it owes a reply gets no new requests.
constexpr auto kLongSilence = 2s;
constexpr int kFlushesPerTurn = 4;
/// We stop at about one batch. Only OpenSSL adds more, as it answers what a server keeps sending.
constexpr std::size_t kMostUnread = 16 * kOutputBatch;

}  // namespace

Upstream::Upstream(Loop& loop, Dns& dns, const Url& url,
                   std::shared_ptr<const Credentials> credentials, Owner& owner)
    : loop_(loop),
      dns_(dns),
      url_(url),
      credentials_(std::move(credentials)),
      owner_(owner),
      connect_timer_(loop) {
  lookup_ = dns_.find_addresses(url_.endpoint.host, [this](Result<std::vector<Address>> found) {
    take_addresses(std::move(found));
  });
}

bool Upstream::is_spent() const {
  return session_ ? is_idle() && (retired_ || session_->capacity() == 0) : retired_;
}

bool Upstream::has_room(Clock::time_point now) {
  retired_ = retired_ || (silent_since_ && now - *silent_since_ > kLongSilence);
  return session_ && !retired_ && session_->active() < session_->capacity();
}

void Upstream::start(ClientCall& exchange, Clock::time_point now) {
  last_used_ = now;
  silent_since_ = silent_since_.value_or(now);
  needs_flush_ = true;
  exchange.upstream = this;
  session_->start(exchange);
}

void Upstream::abandon(ClientCall& exchange, bool timed_out) {
  if (timed_out && silent_since_ && Clock::now() - *silent_since_ > exchange.request.timeout / 2) {
    retire();
  }
  silent_since_ = silent_since_.value_or(Clock::now());
  needs_flush_ = true;
  exchange.upstream = nullptr;
  session_->abandon(exchange);
}

void Upstream::renew(const std::shared_ptr<const Credentials>& credentials) {
  retire();
  if (!session_ || !transport_) {
    return;
  }
  if (const std::string_view bar = transport_->bar_under({credentials}); !bar.empty()) {
    end({Kind::kTls, fmt::format("TLS failed: {}", bar)}, false);
  }
}

void Upstream::take_addresses(Result<std::vector<Address>> addresses) {
  if (!addresses) {
    fail_address({Kind::kDns, addresses.error().message});
    return;
  }
  for (const Address& address : *addresses) {
    if (!url_.from_dns || dns_may_lead_to(address, dns_.servers_are_loopback())) {
      addresses_.insert(addresses_.begin(), address);
    }
  }
  if (addresses_.empty()) {
    fail_address({Kind::kForbidden, fmt::format("a URL from DNS may not lead to {}",
                                                addresses->front().to_string())});
    return;
  }
  try_next_address();
}

void Upstream::try_next_address() {
  auto socket = Socket::connect(loop_, addresses_.back(), url_.endpoint.port);
  addresses_.pop_back();
  if (!socket) {
    fail_address({Kind::kConnect, "cannot connect: " + socket.error().message});
    return;
  }
  tcp_is_up_ = false;
  transport_.emplace(std::move(*socket), [this](Ready ready) { on_ready(ready); });
  transport_->watch(false, true);
  connect_timer_.start(addresses_.empty() ? kConnectTime : kAddressTime, [this] {
    fail_address({Kind::kTimeout, "cannot connect: timed out"});
  });
}

void Upstream::fail_address(Fault fault) {
  connect_timer_.cancel();
  transport_.reset();
  if (retired_) {
    return;
  }
  // A server that is there and fails TLS says more than the next address refusing would.
  if (!addresses_.empty() && fault.kind != Kind::kTls) {
    try_next_address();
    return;
  }
  retire();
  owner_.on_connect_failed(fault);
  owner_.on_changed();
}

void Upstream::on_ready(Ready ready) {
  needs_flush_ = true;
  if (!tcp_is_up_) {
    finish_connect();
  } else if (ready == Ready::kToRead) {
    read();
  }
  flush();
  owner_.on_changed();
}

void Upstream::finish_connect() {
  if (const std::string& cause = transport_->socket().connect_error(); !cause.empty()) {
    fail_address({Kind::kConnect, "cannot connect: " + cause});
    return;
  }
  tcp_is_up_ = true;
  if (!url_.secure) {
    begin_session();
  } else if (const auto begun = transport_->connect_tls(credentials_, url_.endpoint.host)) {
    connect_timer_.start(kConnectTime, [this] {
      fail_address({Kind::kTimeout, "the TLS handshake timed out"});
    });
  } else {
    fail_address({Kind::kTls, "TLS failed: " + begun.error().message});
  }
}

void Upstream::read() {
  const Transport::Received received = transport_->receive();
  if (!session_ && transport_->is_established()) {
    begin_session();
  }
  if (session_ && !received.bytes.empty()) {
    silent_since_.reset();
    last_used_ = Clock::now();
    session_->consume(received.bytes);
  }
  if (received.tls_failed) {
    (void)transport_->flush();  // The alert, as a courtesy.
    // In TLS 1.3 a server refuses our certificate after we have finished our side.
    if (!has_served_) {
      transport_->report_refusal(RefusedHandshake::Kind::kAsClient, url_.endpoint.to_string(),
                                 received.error);
    }
    end({Kind::kTls, "TLS failed: " + received.error}, false);
  } else if (received.ended && !session_) {
    end({Kind::kTls, "the server closed the connection during the TLS handshake"}, false);
  } else if (received.ended) {
    const bool in_good_order = received.error.empty();
    end({Kind::kClosed, in_good_order ? "the server closed the connection before a whole reply"
                                      : "the connection was lost: " + received.error},
        in_good_order);
  } else if (transport_->unsent() > kMostUnread) {
    end({Kind::kProtocol, "the server sends but does not read"}, false);
  }
}

void Upstream::begin_session() {
  connect_timer_.cancel();
  ClientSession::Finished finished = [this](ClientCall& exchange, std::optional<Fault> fault) {
    // A server may close a kept-open connection just as a request sets out (RFC 9112 §9.3.1).
    const bool crossed_close = fault && fault->kind == Kind::kClosed && has_served_ &&
                               !exchange.has_begun_reply && exchange.request.repeatable;
    const bool may_repeat = crossed_close || (fault && fault->was_not_processed);
    has_served_ = has_served_ || !fault;
    if (exchange.request.wants_fingerprint && transport_) {
      exchange.reply.fingerprint = transport_->peer_fingerprint();
    }
    if (exchange.request.inspects_certificates) {
      exchange.reply.first_to_end = transport_ ? transport_->first_in_chain_to_end() : std::nullopt;
      retire();
    }
    exchange.upstream = nullptr;
    owner_.on_finished(exchange, std::move(fault), may_repeat);
  };
  const bool is_http2 = transport_->chose_http2();
  session_ = is_http2 ? speak_http2(std::move(finished)) : speak_http1(std::move(finished));
  owner_.on_connected(is_http2);
}

void Upstream::end(const Fault& fault, bool in_good_order) {
  if (!session_) {
    fail_address(fault);
    return;
  }
  transport_.reset();
  retire();
  session_->end(fault, in_good_order);
}

void Upstream::flush() {
  if (!std::exchange(needs_flush_, false) || !transport_ || !tcp_is_up_) {
    return;
  }
  bool has_more = session_ != nullptr;
  for (int round = 0; round < kFlushesPerTurn; ++round) {
    if (has_more && transport_->unsent() < kOutputBatch) {
      has_more = session_->produce(transport_->output());
    }
    // After a failed write, reading finds the cause, or a reply that the server sent early.
    has_more = transport_->flush().has_value() && has_more;
    if (!has_more || transport_->unsent() > 0) {
      break;
    }
  }
  transport_->watch(true, has_more);
}

}  // namespace waymark::net
