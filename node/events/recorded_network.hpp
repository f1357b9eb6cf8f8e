#pragma once

#include <memory>

#include "node/events/recorder.hpp"
#include "node/resolve/network.hpp"

namespace waymark::events {

/// A resolver's network that records each request with its reply, or with why it had none.
class RecordedNetwork final : public resolve::LoopNetwork {
 public:
  using LoopNetwork::LoopNetwork;

  /// For requests from now on. Null records nothing.
  void record_to(std::shared_ptr<const Recorder> recorder) { recorder_ = std::move(recorder); }

  net::Pending send(net::ClientRequest request, net::Callback<net::Outcome> done) override;

 private:
  std::shared_ptr<const Recorder> recorder_;
};

}  // namespace waymark::events
