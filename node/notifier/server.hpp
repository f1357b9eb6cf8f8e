#pragma once

#include "node/notifier/agent.hpp"
#include "node/notifier/dialog.hpp"

namespace waymark::notifier {

/// The presence server: PUBLISH and SUBSCRIBE come in and NOTIFY goes out, on one thread.
class Server {
 public:
  explicit Server(Config config);

  Result<> listen() { return agent_.listen(); }

  /// Until SIGTERM or SIGINT.
  void serve();

  /// Tells each watcher to subscribe again, and waits a little for the answers.
  void take_leave();

 private:
  void handle(const Request& request);
  SipReply decide(const Request& request);
  SipReply carry_out(const Request& request, Sender sender);
  bool may_warn(presence::Instant now);
  presence::Outcome<SipReply> publish(const Request& request, Sender sender);
  presence::Outcome<SipReply> subscribe(const Request& request, Sender sender);
  presence::Outcome<> check_newcomer(const Request& request, Sender sender) const;
  presence::Outcome<presence::SubscriptionId> find_dialog(const Request& request,
                                                          Sender sender) const;

  /// Acts on the answers that have come, and sends what is due.
  void settle(presence::Instant now);
  void take(const Dialog::Answer& answer, presence::Instant now);

  /// Closes those beyond the limit, of the connections that carry no subscription.
  void shed_connections() const;

  Config config_;
  Access access_;
  presence::Presence presence_;
  Replies replies_;
  Agent agent_;
  std::vector<Dialog::Answer> answers_;
  std::unordered_map<presence::SubscriptionId, Dialog> dialogs_;
  std::unordered_map<std::string, presence::SubscriptionId> ids_by_tag_;
  std::unordered_map<const User*, std::size_t> dialogs_by_user_;
  presence::SubscriptionId last_id_ = 0;
  presence::Instant next_warning_;
  bool is_leaving_ = false;
};

}  // namespace waymark::notifier
