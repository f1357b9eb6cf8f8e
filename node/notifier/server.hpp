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
  Reply decide(const Request& request);
  Reply carry_out(const Request& request, Sender sender);
  bool may_warn(Instant now);
  Outcome<Reply> publish(const Request& request, Sender sender);
  Outcome<Reply> subscribe(const Request& request, Sender sender);
  Outcome<> check_newcomer(const Request& request, Sender sender) const;
  Outcome<SubscriptionId> find_dialog(const Request& request, Sender sender) const;

  /// Acts on the answers that have come, and sends what is due.
  void settle(Instant now);
  void take(const Dialog::Answer& answer, Instant now);

  /// Closes those beyond the limit, of the connections that carry no subscription.
  void shed_connections() const;

  Config config_;
  Access access_;
  Presence presence_;
  Replies replies_;
  Agent agent_;
  std::vector<Dialog::Answer> answers_;
  std::unordered_map<SubscriptionId, Dialog> dialogs_;
  std::unordered_map<std::string, SubscriptionId> ids_by_tag_;
  std::unordered_map<const User*, std::size_t> dialogs_by_user_;
  SubscriptionId last_id_ = 0;
  Instant next_warning_;
  bool is_leaving_ = false;
};

}  // namespace waymark::notifier
