#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "node/net/client_call.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {

/// One connection of a Client, from the lookup of its host until it is spent.
class Upstream {
 public:
  /// None of these may destroy the Upstream.
  class Owner {
   public:
    virtual ~Owner() = default;
    /// The exchange has left this connection. `may_repeat`: it is safe to send it again.
    virtual void on_finished(ClientCall& exchange, std::optional<Fault> fault, bool may_repeat) = 0;
    virtual void on_connected(bool is_http2) = 0;
    virtual void on_connect_failed(const Fault& fault) = 0;
    /// It may have room now, or be spent.
    virtual void on_changed() = 0;
  };

  /// `credentials` are needed for https only. `url` must outlive the Upstream.
  Upstream(Loop& loop, Dns& dns, const Url& url, std::shared_ptr<const Credentials> credentials,
           Owner& owner);

  bool is_connecting() const { return !session_ && !retired_; }
  bool has_served() const { return has_served_; }
  bool is_idle() const { return session_ && session_->active() == 0; }
  /// It carries nothing and never will again.
  bool is_spent() const;
  bool has_room(Clock::time_point now);
  /// When it was opened, or last given or sent anything.
  Clock::time_point last_used() const { return last_used_; }

  /// Sends nothing until `flush`, so that requests share a write.
  void start(ClientCall& exchange, Clock::time_point now);
  void abandon(ClientCall& exchange, bool timed_out);
  void flush();
  /// It takes no more exchanges.
  void retire() { retired_ = true; }
  /// Retires it, and fails what it carries if these credentials revoke the server.
  void renew(const std::shared_ptr<const Credentials>& credentials);

 private:
  void take_addresses(Result<std::vector<Address>> addresses);
  void try_next_address();
  void fail_address(Fault fault);
  void on_ready(Ready ready);
  void finish_connect();
  void read();
  void begin_session();
  void end(const Fault& fault, bool in_good_order);

  Loop& loop_;
  Dns& dns_;
  const Url& url_;
  std::shared_ptr<const Credentials> credentials_;
  Owner& owner_;

  Pending lookup_;
  std::vector<Address> addresses_;  ///< Those not yet tried, the next last.
  Timer connect_timer_;
  std::optional<Transport> transport_;
  bool tcp_is_up_ = false;
  std::unique_ptr<ClientSession> session_;

  bool retired_ = false;
  bool has_served_ = false;
  bool needs_flush_ = false;
  Clock::time_point last_used_ = Clock::now();
  /// Since when the server has owed us a byte.
  std::optional<Clock::time_point> silent_since_;
};

}  // namespace waymark::net
