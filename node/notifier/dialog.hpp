#pragma once

#include "node/notifier/access.hpp"

namespace waymark::notifier {

inline constexpr const char* kPidfType = "application/pidf+xml";

/// The SIP side of one subscription: where its notifications go, one at a time and in order.
class Dialog {
 public:
  /// How a NOTIFY ended.
  struct Answer {
    presence::SubscriptionId subscription = 0;
    enum class Kind { kTaken, kDeclined, kGone } kind = Kind::kGone;
    std::optional<presence::Rates> rates;  // where the watcher changed them
  };

  /// From a first SUBSCRIBE. Each NOTIFY adds one to `answers`, which must outlive it.
  Dialog(presence::SubscriptionId id, const Request& request, Sender sender,
         std::vector<Answer>& answers);
  Dialog(const Dialog&) = delete;
  Dialog& operator=(const Dialog&) = delete;

  const std::string& tag() const { return tag_; }
  const std::string& contact() const { return contact_; }
  Sender sender() const { return sender_; }
  const std::pair<net::Address, std::uint16_t>& origin() const { return origin_; }

  /// Whether a SUBSCRIBE with this dialog's tag can go on with its subscription.
  presence::Outcome<> admit(const Request& request) const;

  /// Takes the way back to the watcher from a SUBSCRIBE that was accepted.
  void follow(const Request& request, Sender sender, const Config& config);

  void queue(presence::Notification notification);

  /// Ends the subscription so that the watcher begins another (RFC 6665 §4.1.3).
  void deactivate();

  /// Sends the next notification unless one is unanswered.
  void send(nta_agent_t* stack, presence::Instant now);
  void answered() { unanswered_.reset(); }
  bool is_over() const { return is_ending_ && waiting_.empty() && !unanswered_; }

 private:
  static int on_response(nta_outgoing_magic_t* self, nta_outgoing_t* sent, const sip_t* sip);
  sofia::Message compose(nta_agent_t* stack, const presence::Notification& notification,
                         presence::Instant now);

  presence::SubscriptionId id_;
  Sender sender_;
  std::vector<Answer>& answers_;
  std::string tag_ = random_token();
  std::string call_id_;
  std::string event_;
  std::string local_;
  std::string remote_;
  std::string remote_tag_;
  std::string route_;
  std::string contact_;
  std::string remote_contact_;
  std::uint32_t sequence_ = 0;
  std::uint32_t remote_sequence_ = 0;

  sofia::Transport transport_;                     // that of the last SUBSCRIBE
  std::pair<net::Address, std::uint16_t> origin_;  // where that came from
  std::string source_;                             // the same as a URI
  std::string next_hop_;  // where to send without a connection; empty if nowhere

  std::vector<presence::Notification> waiting_;
  sofia::Outgoing unanswered_;
  bool has_rates_ = false;
  bool is_ending_ = false;
  bool is_deactivated_ = false;
};

}  // namespace waymark::notifier
