#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "store/node_state.hpp"
#include "sync/environment.hpp"
#include "sync/forest_outline.hpp"
#include "sync/signer.hpp"
#include "sync/status.hpp"

namespace waymark::sync {

struct SyncReply {
  std::string body;  // always for HTTP 200
  std::string_view media_type = kMediaType;
  std::optional<store::Event> refused_push;  // for the caller to put in the history, within bounds
};

/// LoST-Sync (RFC 6739) for one node, on the thread of its NodeState. It sees its changes by
/// itself, and has its catalog rebuilt when that runs out, so every node runs one.
class Engine {
 public:
  /// The references outlive the engine.
  Engine(store::NodeState& node_state, Transport& transport, Clock& clock, Log log);
  ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  /// Call it first, before the node is ready, and again on each reload. It checks the stored
  /// records again if the authority entries differ from before. With a null `signer` (no `[tls]`)
  /// nothing is sent or accepted. The name cannot change. A failure leaves the old settings.
  Result<> configure(SyncSettings settings, SignerPtr signer);

  /// Makes a replica, or a primary that is not ready, the primary of its name in a new epoch. The
  /// primary that the settings name counts as a replica from then on. It is refused for a replica
  /// that has never caught up, or if our authority entries would withhold a record that we serve.
  store::Changed<> promote(const store::Actor& actor);

  /// Answers a request whose root is in the LoST-Sync namespace. `client_names` are the DNS names
  /// of a client certificate that chains to our CA: none over plain HTTP or without one.
  /// `fingerprint` is that certificate's, for the history.
  SyncReply handle(std::string_view body, std::span<const std::string> client_names,
                   std::string_view fingerprint = {});

  /// Whether `announce` has any effect: we are no replica, and have a parent or guide to tell.
  bool wants_regions() const;

  /// The regions that should be announced, as worked out from `from`: each with a service, a
  /// lasting `source_id` and one profile. Call it for the first catalog and after each change of
  /// catalog or settings, skipping any that are already outdated. What is unchanged costs nothing.
  void announce(const Catalog& from, std::vector<RecordPtr> regions);

  /// `listener` hears of each source whose answers have changed, before any peer does.
  void on_notice(std::function<void(const ServerName& source)> listener);

  /// Does what is due. See `Clock::wake_after`.
  void tick();

  /// Pushes and pulls now, whatever the timers say, with the peers of that name or with all.
  /// Returns how many peers that is.
  std::size_t sync_now(const ServerName& peer = {});

  /// It may change in any call, and in any reply to us; a `tick` then follows.
  OwnStatus status() const;

  /// In the order of the settings.
  std::vector<PeerStatus> peers() const;

  /// By name.
  std::vector<SourceStatus> sources() const;

  /// The nodes beyond our peers too, as far as they have told.
  Forest forest() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// The `forbidden` reply for a client that is no peer, for any thread to send.
SyncReply refuse_stranger(const ServerName& self, std::span<const std::string> client_names);

}  // namespace waymark::sync
