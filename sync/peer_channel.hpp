#pragma once

#include <functional>
#include <memory>
#include <string>

#include "sync/engine_parts.hpp"
#include "sync/epoch_exchange.hpp"
#include "sync/messages.hpp"
#include "sync/status.hpp"

namespace waymark::sync {

/// One kind of exchange with one peer, one at a time: over its URLs in turn, and again later if
/// none serves. Pushes and pulls have a channel each, so that neither waits for the other.
class PeerChannel {
 public:
  /// Exchanges are counted in `tally`, which also names the peer.
  PeerChannel(EngineParts& context, PeerStatus& tally, EpochExchange& epochs)
      : context_(context), tally_(tally), epochs_(epochs) {}
  virtual ~PeerChannel() = default;
  PeerChannel(const PeerChannel&) = delete;
  PeerChannel& operator=(const PeerChannel&) = delete;

  /// Starts an exchange if one is due. Returns when the next is.
  Duration step(Duration now);

  /// Makes the next exchange due at once.
  virtual void hurry() { retry_.bring_forward(Duration::min()); }

  /// The peer is there, so a failed exchange is worth another try soon.
  void heard_from_peer();

  /// Adds what waits for the peer, and what it refuses.
  virtual void report(PeerStatus& /*status*/) const {}

  bool is_busy() const { return busy_; }
  bool was_tried() const { return was_tried_; }

  /// Why the last exchange failed; empty if it did not.
  const std::string& failure() const { return failure_; }

 protected:
  /// Gets the reply's root, or the refusal of a record. Ends with `exchange`, `finish` or
  /// `give_up`.
  using Then = std::function<void(const Refusable<xml::Element>&)>;

  /// When there is something to do, failures aside.
  virtual Duration due() { return Duration::min(); }
  virtual void begin() = 0;

  void exchange(std::string_view root, std::string_view content, Then then);
  void finish(Duration rest);
  void give_up(std::string why);

  /// For when the exchange that failed is no longer needed.
  void forget_failure() { failure_.clear(); }
  void start_at_first_url() { url_ = 0; }

  EngineParts& context() const { return context_; }
  const Peer& peer() const { return tally_.peer; }
  PeerStatus& tally() { return tally_; }
  const EpochExchange& epochs() const { return epochs_; }

 private:
  struct Request;
  void send(const std::shared_ptr<Request>& request);
  void receive(const std::shared_ptr<Request>& request, const Delivery& delivery);

  EngineParts& context_;
  PeerStatus& tally_;
  EpochExchange& epochs_;
  std::shared_ptr<PeerChannel*> alive_ =
      std::make_shared<PeerChannel*>(this);  // for replies that outlive us
  Retry retry_;
  Duration failed_at_{0};
  std::string failure_;
  std::size_t url_ = 0;
  bool busy_ = false;
  bool was_tried_ = false;
};

/// Appends a sentence to `PeerStatus::last_error`.
void add_error(PeerStatus& status, std::string_view error);

}  // namespace waymark::sync
