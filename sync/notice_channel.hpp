#pragma once

#include <string>

#include "sync/peer_channel.hpp"

namespace waymark::sync {

/// Change notices to and from one peer (docs/federation.md). A node asks for them with an empty
/// `<wm:notices/>` in its pulls and its replies, and a peer that does not ask is sent none.
///
/// A parent gets ours. A guide gets all that we know. A replica gets all but ours, and tells its
/// primary when its own answers have changed: until then, a guide could cache old ones from it.
class NoticeChannel : public PeerChannel {
 public:
  using PeerChannel::PeerChannel;

  static constexpr std::string_view kAsk = "<wm:notices/>";

  /// Notes whether a pull of the peer's, or its reply to us, asks for notices.
  void note_ask(xml::Element message);

  /// Whether the request brings notices; and if so, whether it says that it is from this peer.
  static bool is_in(xml::Element request);
  static bool is_from(const Peer& sender, xml::Element request);

  /// Takes the notices of a request, and returns the content of the reply.
  Refusable<std::string> answer(xml::Element request);

 private:
  Duration due() override;
  void begin() override;
  bool is_for_peer(const NoticeBoard::Posted& posted) const;

  bool peer_asks_ = false;
  std::uint64_t passed_ = 0;  // all up to this serial are acknowledged, or not for the peer
};

}  // namespace waymark::sync
