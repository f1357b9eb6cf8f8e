#pragma once

#include <functional>

#include "node/admin/node.hpp"
#include "node/daemon/loaded_config.hpp"
#include "node/resolve/prober.hpp"

namespace waymark::daemon {

/// Keeps a Prober on the servers that the node depends on: its parents and the source of each
/// region, which carry calls, and its other peers. For the thread of its loop.
class ServerWatch {
 public:
  /// `snapshot` gives what the node serves now. The references outlive the watch.
  ServerWatch(net::Loop& loop, resolve::AsideLoops aside, resolve::FailedCalls& failed_calls,
              std::function<Snapshot()> snapshot);

  /// Adds what the probes have found, also as the state of each peer that we do not sync with.
  void add_to(admin::View& view) const;

 private:
  void step();

  std::function<Snapshot()> snapshot_;
  LoadedConfigPtr settings_;
  std::weak_ptr<const Catalog> catalog_;

  // Apart from those of recursion, since a probe closes its connection.
  net::Dns dns_;
  net::Client client_;
  resolve::LoopNetwork network_;
  resolve::Prober prober_;
  net::Timer timer_;
};

}  // namespace waymark::daemon
