#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "node/net/upstream.hpp"

namespace waymark::net {

/// A Client's connections to one scheme, host and port, and the exchanges that wait for them.
class Pool final : private Upstream::Owner {
 public:
  /// Neither may call back into the Pool.
  struct Events {
    Callback<ClientCall&, std::optional<Fault>> on_finished;
    Task on_work;  ///< `work` should be called soon.
  };

  Pool(Loop& loop, Dns& dns, Url url, std::shared_ptr<const Credentials> credentials,
       Events events);

  /// The exchange must last until it has finished or been removed.
  void add(ClientCall& exchange);
  void remove(ClientCall& exchange, bool timed_out);

  /// Hands waiting exchanges to connections, opens more, writes, and closes the spent.
  void work();
  /// Closes the connections that have carried nothing since `time`.
  void close_idle_since(Clock::time_point time);
  /// Open connections finish what they carry, unless their server is now revoked. New ones use
  /// these credentials.
  void renew(std::shared_ptr<const Credentials> credentials);

  bool is_empty() const { return waiting_.empty() && upstreams_.empty(); }

 private:
  void on_finished(ClientCall& exchange, std::optional<Fault> fault, bool may_repeat) override;
  void on_connected(bool is_http2) override { is_http1_ = !is_http2; }
  void on_connect_failed(const Fault& fault) override;
  void on_changed() override { request_work(); }

  void request_work();
  void open_more();
  std::size_t connecting() const;

  Loop& loop_;
  Dns& dns_;
  const Url url_;
  std::shared_ptr<const Credentials> credentials_;
  Events events_;
  bool is_http1_;  ///< As far as is known. Each exchange then needs a connection to itself.
  bool work_is_requested_ = false;
  std::deque<ClientCall*> waiting_;
  std::vector<std::unique_ptr<Upstream>> upstreams_;
};

}  // namespace waymark::net
