#include "node/events/recorded_network.hpp"

namespace waymark::events {
namespace {

/// A resolver abandons a request by destroying its callback: when time is up, or another URL
/// has answered.
struct Awaited {
  ~Awaited() { exchange.end({}, kNoReplyInTime); }

  void end(const net::Outcome& outcome) {
    if (outcome) {
      exchange.end(outcome->body, outcome->status);
    } else {
      const bool timed_out = outcome.error().kind == net::ClientError::Kind::kTimeout;
      exchange.end({}, timed_out ? kNoReplyInTime : kConnectionFailed);
    }
  }

  OpenExchange exchange;
};

}  // namespace

net::Pending RecordedNetwork::send(net::ClientRequest request, net::Callback<net::Outcome> done) {
  if (!recorder_) {
    return LoopNetwork::send(std::move(request), std::move(done));
  }
  OpenExchange exchange(*recorder_, Direction::kOutgoing, request.body);
  exchange.keep();
  auto awaited = std::make_unique<Awaited>();
  awaited->exchange = std::move(exchange);
  auto on_outcome = [held = std::move(awaited), then = std::move(done)](net::Outcome outcome) {
    held->end(outcome);
    then(std::move(outcome));
  };
  return LoopNetwork::send(std::move(request), std::move(on_outcome));
}

}  // namespace waymark::events
