#pragma once

#include <map>
#include <vector>

#include "sync/border_exchange.hpp"
#include "sync/notice_channel.hpp"
#include "sync/peer_channel.hpp"

namespace waymark::sync {

/// Pushes our changes to a parent or a guide, in the order in which we stored them.
class PushChannel : public PeerChannel {
 public:
  PushChannel(EngineParts& context, PeerStatus& tally, EpochExchange& epochs,
              const BorderExchange& borders);

  void hurry() override;
  void report(PeerStatus& status) const override;

  /// The peer's pull shows which records it still refuses. The rest are worth pushing again.
  void peer_lists(const Fingerprints& listed);

 private:
  /// A record from a push that was refused, to be sent on its own.
  struct Single {
    Retry retry;
    std::string refusal;  // empty until it is the one known to be at fault
  };

  Duration due() override;
  void begin() override;
  bool is_for_peer(const store::RecordTable::Entry& entry) const;
  void push(const std::vector<std::uint64_t>& sequences, std::string_view records);
  void note_refusal(std::uint64_t sequence, const std::string& why);
  void save_progress();

  const BorderExchange& borders_;
  std::uint64_t saved_;   // all up to this sequence are acknowledged, as the store knows
  std::uint64_t passed_;  // all up to this are acknowledged, not for the peer, or in `singles_`
  std::map<std::uint64_t, Single> singles_;
};

/// Tells a replica that we have changed, until it reports that it has pulled the change. A replica
/// that only ever pulls cannot be set back by a push that comes late or twice.
class NotifyChannel : public PeerChannel {
 public:
  NotifyChannel(EngineParts& context, PeerStatus& tally, EpochExchange& epochs,
                NoticeChannel& notices)
      : PeerChannel(context, tally, epochs),
        notices_(notices),
        confirmed_(context.node_state.sequence()) {}

  void hurry() override;
  void report(PeerStatus& status) const override;

 private:
  Duration due() override;
  void begin() override;

  NoticeChannel& notices_;
  std::uint64_t confirmed_;
  std::optional<std::uint64_t> told_;
  std::optional<Duration> behind_since_;
  Retry ask_again_;
};

}  // namespace waymark::sync
