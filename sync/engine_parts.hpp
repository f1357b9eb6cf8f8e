#pragma once

#include <algorithm>

#include "coverage/base/fields.hpp"
#include "store/node_state.hpp"
#include "sync/authority.hpp"
#include "sync/environment.hpp"
#include "sync/forest_outline.hpp"
#include "sync/notice_board.hpp"
#include "sync/signer.hpp"
#include "sync/succession.hpp"

namespace waymark::sync {

/// What the parts of one engine share.
struct EngineParts {
  store::NodeState& node_state;
  Transport& transport;
  Clock& clock;
  Log log;
  SyncSettings settings;
  SignerPtr signer;
  Authority authority;
  bool is_replica = false;
  Timestamp started;
  Succession succession{node_state, clock, log};
  store::PeerEpoch own_proof;    // in base64, once a peer has needed it
  std::string peer_fingerprint;  // of the certificate behind the request or reply in hand
  NoticeBoard notices{node_state, version()};
  ForestOutline forest;

  const ServerName& self() const { return node_state.self(); }
  const store::RecordTable& record_table() const { return node_state.record_table(); }
  void wake() const { clock.wake_after(Duration(0)); }

  /// Names what we hold now, and differs after a restart, which may have been a restore.
  std::string version() const {
    return fmt::format("{}.{}", started.time_since_epoch().count(), node_state.sequence());
  }

  /// The sequence in a version of this run.
  std::optional<std::uint64_t> sequence_in(std::string_view text) const {
    const std::string run = fmt::format("{}.", started.time_since_epoch().count());
    return text.starts_with(run) ? parse_number(text.substr(run.size())) : std::nullopt;
  }
};

/// A time to try again, on `Clock::elapsed`, that recedes with each failure.
class Retry {
 public:
  static constexpr Duration kFirstWait = std::chrono::milliseconds(200);

  Duration due() const { return due_; }

  void failed(Duration now, Duration longest_wait) {
    wait_ = std::min(std::max(wait_ * 2, kFirstWait), longest_wait);
    due_ = now + wait_;
  }

  void succeeded(Duration next_due) {
    wait_ = Duration(0);
    due_ = next_due;
  }

  void bring_forward(Duration due) { due_ = std::min(due_, due); }

 private:
  Duration wait_{0};
  Duration due_ = Duration::min();
};

/// The "when" of something that is not going to happen by itself.
inline constexpr Duration kNotDue = Duration::max();

}  // namespace waymark::sync
