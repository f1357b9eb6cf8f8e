#pragma once

#include <optional>
#include <string>

#include "sync/engine_parts.hpp"
#include "sync/messages.hpp"

namespace waymark::sync {

/// What one peer and we say of epochs, in an element `<wm:epoch>`: each side names its own, and the
/// latest that it knows of the other's name. Our pulls carry it, and so ask for it. No other
/// message does unless the peer has sent one.
///
/// A primary signs its epoch, and a peer keeps that proof to show to an earlier primary. So no
/// other party can put a primary out of service. Under CRLs a peer's epoch counts only with a proof
/// that verifies, or one that a thief had claimed would shut out the owner's new key for good.
class EpochExchange {
 public:
  EpochExchange(EngineParts& context, const Peer& peer);

  /// For the end of a message.
  std::string for_request(bool is_pull);
  std::string for_reply();

  /// Learns from a request or from the reply to a pull. It fails, for the whole exchange, if the
  /// data in the message must be ignored.
  Refusable<> take(xml::Element message);

  /// The epoch of the sender of the message last taken.
  store::Epoch last_heard() const { return last_heard_; }

  /// True once for each epoch of ours that the peer lacks: a pull would tell it.
  bool has_news();

 private:
  bool shares_our_name() const { return peer_.name == context_.self(); }
  std::string element();
  void take_theirs(xml::Element label, bool is_primary);
  void take_ours(xml::Element label);
  void follow_crls();
  bool proves(const std::string& proof, const ServerName& name, store::Epoch epoch) const;
  Refusable<> judge(bool is_labelled, bool is_primary) const;

  EngineParts& context_;
  const Peer& peer_;
  store::PeerEpoch latest_;  // of the peer's name, unless that is ours
  std::string crls_key_;     // under which that was checked
  bool is_saved_ = true;
  bool peer_asks_;
  store::Epoch last_heard_;
  Duration primary_heard_at_;  // when the primary of `latest_` last spoke
  store::Epoch peer_holds_;    // of our name
  store::Epoch prompted_for_;
};

}  // namespace waymark::sync
