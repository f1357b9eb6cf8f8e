#pragma once

#include <sofia-sip/msg_mclass.h>

#include <cstdlib>
#include <functional>

#include "node/notifier/config.hpp"
#include "node/notifier/replies.hpp"
#include "node/process/system.hpp"

namespace waymark::notifier {

/// Sofia-SIP's transports, client transactions and event loop, with the signals that stop a
/// process. Create one, before any thread starts.
class Agent {
 public:
  using Handler = std::function<void(const Request&)>;

  Agent(const Config& config, Handler handler);
  ~Agent();
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;

  /// With TLS, it also tries one connection to itself, and logs a warning if that leaks its
  /// session. The handler may be called meanwhile.
  Result<> listen();

  /// Handles what has come in, or else waits for it until `deadline` at the latest.
  void step(presence::Instant deadline);
  bool is_told_to_stop() const { return is_told_to_stop_; }

  nta_agent_t* stack() const { return stack_.get(); }

  void reply(const Request& request, const SipReply& reply) const;

 private:
  static int on_message(nta_agent_magic_t* self, nta_agent_t* stack, msg_t* message, sip_t* sip);
  static int on_signal(su_root_magic_t* root, su_wait_t* wait, su_wakeup_arg_t* self);
  Result<> listen_with_tls() const;
  Result<> check_tls_sessions();

  const Config& config_;
  Handler handler_;
  process::Descriptor signals_;
  int signal_index_ = -1;
  bool is_told_to_stop_ = false;
  Owned<msg_mclass_t, std::free> parser_;
  sofia::Root root_;
  sofia::Stack stack_;
};

}  // namespace waymark::notifier
