#pragma once

#include "node/daemon/loaded_config.hpp"
#include "node/events/recorded_network.hpp"

namespace waymark::daemon {

/// What all threads that recurse have in common.
struct Recursion {
  resolve::Cache cache{0};
  resolve::Counters counters;
};

/// One loop's way to other LoST servers. For that loop's thread.
class Upstream {
 public:
  Upstream(net::Loop& loop, resolve::AsideLoops aside, Recursion& recursion,
           const LoadedConfig& settings)
      : dns_(loop, settings.config.dns),
        client_(loop, dns_, settings.credentials),
        network_(loop, dns_, client_, aside),
        resolver_(network_, recursion.cache, recursion.counters, settings.resolve) {
    network_.record_to(settings.log_events);
  }

  void configure(const LoadedConfig& settings) {
    dns_.configure(settings.config.dns);
    client_.set_credentials(settings.credentials);
    network_.record_to(settings.log_events);
    resolver_.configure(settings.resolve);
  }

  resolve::Resolver& resolver() { return resolver_; }

 private:
  net::Dns dns_;
  net::Client client_;
  events::RecordedNetwork network_;
  resolve::Resolver resolver_;
};

}  // namespace waymark::daemon
