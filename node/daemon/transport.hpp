#pragma once

#include "node/daemon/loaded_config.hpp"
#include "sync/environment.hpp"

namespace waymark::daemon {

/// Carries LoST-Sync over HTTPS. For the thread of its loop.
class HttpsTransport final : public sync::Transport {
 public:
  HttpsTransport(net::Loop& loop, const LoadedConfig& settings);

  void configure(const LoadedConfig& settings);

  void send(const sync::Peer& peer, std::size_t url_index, std::string body,
            std::function<void(sync::Delivery)> done) override;

 private:
  void post(std::vector<net::Url> urls, std::size_t url_index, std::string body,
            std::function<void(sync::Delivery)> done);

  net::Loop& loop_;
  net::Dns dns_;
  net::Client client_;
  std::size_t max_reply_bytes_;
};

}  // namespace waymark::daemon
