#include "node/notifier/server.hpp"

#include <sofia-sip/sip_status.h>

#include <unordered_set>

#include "coverage/text.hpp"
#include "node/daemon/log.hpp"

namespace waymark::notifier {
namespace {

using namespace std::chrono_literals;
using sofia::view;
using std::chrono::steady_clock;
namespace log = daemon::log;

constexpr const char* kFilterType = "application/simple-filter+xml";
constexpr std::size_t kMostTransactions = 100'000;
constexpr std::size_t kMostHeaderBytes = 8192;
constexpr Seconds kRetryDelay{5};

/// The value of a Warning header, in printable ASCII (RFC 3261 §20.43).
std::string warning_of(std::string_view cause) {
  std::string text = "399 waymark \"";
  for (const char c : cause) {
    const char plain = c >= ' ' && c <= '~' && c != '\\' ? c : '?';
    text += c == '"' ? '\'' : plain;
  }
  return text + '"';
}

void reply(nta_incoming_t* transaction, const Refusal& refusal, const char* accepted_type) {
  const int status = refusal.status;
  const std::string warning = warning_of(refusal.cause);
  nta_incoming_treply(transaction, status, sip_status_phrase(status),
                      SIPTAG_WARNING_STR(warning.c_str()),
                      TAG_IF(status == 415, SIPTAG_ACCEPT_STR(accepted_type)),
                      TAG_IF(status == 489, SIPTAG_ALLOW_EVENTS_STR("presence")),
                      TAG_IF(status == 503, SIPTAG_RETRY_AFTER_STR("5")), TAG_END());
}

Outcome<> check_headers(const Request& request) {
  const sip_t& sip = *request.sip;
  const std::size_t body = sip.sip_payload != nullptr ? sip.sip_payload->pl_len : 0;
  if (msg_size(request.message) > body + kMostHeaderBytes) {
    return refuse(513, fmt::format("the headers may have {} bytes", kMostHeaderBytes));
  }
  if (sip.sip_event == nullptr || ascii_lower(view(sip.sip_event->o_type)) != "presence") {
    return refuse(489, "the event package must be presence");
  }
  return {};
}

}  // namespace

Server::Server(Config config)
    : config_(std::move(config)),
      access_(config_),
      presence_(config_.presence, random_token()),
      agent_(config_, [this](sofia::Message message, const Request& request) {
        handle(std::move(message), request);
      }) {}

void Server::serve() {
  Instant next_shedding;
  while (!agent_.is_told_to_stop()) {
    agent_.step(presence_.next_deadline());
    const Instant now = steady_clock::now();
    settle(now);
    if (now >= next_shedding) {
      shed_connections();
      next_shedding = now + 1s;
    }
  }
}

void Server::take_leave() {
  is_leaving_ = true;
  for (auto& [id, dialog] : dialogs_) {
    presence_.forget(id);
    dialog.deactivate();
    dialog.send(agent_.stack(), steady_clock::now());
  }
  const Instant deadline = steady_clock::now() + 1s;
  for (settle(steady_clock::now()); !dialogs_.empty() && steady_clock::now() < deadline;
       settle(steady_clock::now())) {
    agent_.step(deadline);
  }
}

void Server::handle(sofia::Message message, const Request& request) {
  const sip_method_t method = request.sip->sip_request->rq_method;
  const bool is_publish = method == sip_method_publish;
  if (!is_publish && method != sip_method_subscribe) {
    const int status = method == sip_method_options ? 200 : 405;
    nta_msg_treply(agent_.stack(), message.release(), status, sip_status_phrase(status),
                   SIPTAG_ALLOW_STR("OPTIONS, PUBLISH, SUBSCRIBE"),
                   SIPTAG_ALLOW_EVENTS_STR("presence"), TAG_END());
    return;
  }
  if (is_leaving_ || agent_.transactions() >= kMostTransactions) {
    nta_msg_treply(agent_.stack(), message.release(), SIP_503_SERVICE_UNAVAILABLE,
                   SIPTAG_RETRY_AFTER_STR("1"), TAG_END());
    return;
  }
  const auto sender = access_.identify(request);
  if (!sender) {
    turn_away(std::move(message), request, sender.error());
    return;
  }
  const sofia::Incoming transaction(nta_incoming_create(agent_.stack(), nullptr, message.release(),
                                                        sip_object(request.message), TAG_END()));
  if (!transaction || nta_check_required(transaction.get(), request.sip, nullptr, TAG_END()) != 0) {
    return;
  }
  const sofia::Message kept(nta_incoming_getrequest(transaction.get()));
  settle(request.now);
  const Outcome<> done = check_headers(request).and_then([&] {
    return is_publish ? publish(request, *sender, transaction.get())
                      : subscribe(request, *sender, transaction.get());
  });
  if (!done) {
    // The cause may quote the body, so it is for the sender alone.
    const bool warns = done.error().status == 503 && may_warn(request.now);
    log::write(warns ? config::LogLevel::kWarning : config::LogLevel::kDebug, "request refused",
               {{"method", is_publish ? "PUBLISH" : "SUBSCRIBE"},
                {"status", static_cast<std::size_t>(done.error().status)},
                {"from", request.source.to_string()}});
    reply(transaction.get(), done.error(), is_publish ? kPidfType : kFilterType);
  }
  settle(request.now);
}

void Server::turn_away(sofia::Message message, const Request& request,
                       const Access::Challenge& challenge) {
  if (challenge.follows_wrong_password && may_warn(request.now)) {
    log::warning("wrong name or password", {{"from", request.source.to_string()}});
  }
  nta_msg_treply(agent_.stack(), message.release(), SIP_401_UNAUTHORIZED,
                 SIPTAG_WWW_AUTHENTICATE_STR(challenge.header.c_str()), TAG_END());
}

bool Server::may_warn(Instant now) {
  if (now < next_warning_) {
    return false;
  }
  next_warning_ = now + 1s;
  return true;
}

Outcome<> Server::publish(const Request& request, Sender sender, nta_incoming_t* transaction) {
  Presence::Publish asked{.target = request.target(),
                          .lifetime = request.lifetime(config_.longest_lifetime)};
  if (!sender.may_publish(asked.target)) {
    return refuse(403, "this user may not publish for that target");
  }
  if (const sip_if_match_t* match = request.sip->sip_if_match) {
    asked.tag = view(match->g_string);
    if (asked.tag.empty() || asked.tag.find_first_of(", ") != std::string_view::npos) {
      return refuse(400, "SIP-If-Match must hold one entity tag");
    }
  }
  const auto tag = request.body(kPidfType).and_then([&](std::string_view body) {
    asked.body = body;
    return presence_.publish(asked, request.now);
  });
  if (!tag) {
    return failure_of(tag);
  }
  const std::string expires = std::to_string(asked.lifetime.count());
  nta_incoming_treply(transaction, SIP_200_OK, SIPTAG_ETAG_STR(tag->c_str()),
                      SIPTAG_EXPIRES_STR(expires.c_str()), TAG_END());
  return {};
}

Outcome<> Server::check_newcomer(const Request& request, Sender sender) const {
  if (!sender.may_watch(request.target())) {
    return refuse(403, "this user may not watch that target");
  }
  const sip_contact_t* contact = request.sip->sip_contact;
  if (contact == nullptr || contact->m_url->url_host == nullptr) {
    return refuse(400, "a SUBSCRIBE needs a SIP URI in Contact");
  }
  if (dialogs_.size() >= config_.subscriptions) {
    return refuse(503, "the limit on subscriptions is reached");
  }
  const auto own = dialogs_by_user_.find(sender.user);
  if (!sender.is_proxy() && own != dialogs_by_user_.end() &&
      own->second >= config_.subscriptions_per_user) {
    return refuse(503, "the limit on this user's subscriptions is reached");
  }
  return {};
}

Outcome<SubscriptionId> Server::find_dialog(const Request& request, Sender sender) const {
  const auto found = ids_by_tag_.find(request.sip->sip_to->a_tag);
  if (found == ids_by_tag_.end()) {
    return refuse(481, "there is no such subscription");
  }
  const Dialog& dialog = dialogs_.at(found->second);
  if (!sender.is_proxy() && sender.user != dialog.sender().user) {
    return refuse(403, "the subscription is not this user's");
  }
  return dialog.admit(request).map([&] { return found->second; });
}

Outcome<> Server::subscribe(const Request& request, Sender sender, nta_incoming_t* transaction) {
  const Outcome<SubscriptionId> id =
      request.sip->sip_to->a_tag != nullptr
          ? find_dialog(request, sender)
          : check_newcomer(request, sender).map([&] { return ++last_id_; });
  if (!id) {
    return failure_of(id);
  }
  if (!request.accepts(kPidfType)) {
    return refuse(406, fmt::format("notifications are {}", kPidfType));
  }
  const auto rates = rates_in(*request.sip->sip_event);
  const auto body = request.body(kFilterType);
  if (!rates || !body) {
    return tl::unexpected(rates ? body.error() : rates.error());
  }
  const Seconds lifetime = request.lifetime(config_.longest_lifetime);
  if (auto done =
          presence_.subscribe(*id, {request.target(), *body, *rates, lifetime}, request.now);
      !done) {
    return done;
  }

  const auto [entry, is_new] = dialogs_.try_emplace(*id, *id, request, sender, answers_);
  Dialog& dialog = entry->second;
  if (is_new) {
    ids_by_tag_.emplace(dialog.tag(), *id);
    ++dialogs_by_user_[sender.user];
    nta_incoming_tag(transaction, dialog.tag().c_str());
  }
  dialog.follow(request, sender, config_);
  const std::string expires = std::to_string(lifetime.count());
  nta_incoming_treply(transaction, SIP_200_OK, SIPTAG_CONTACT_STR(dialog.contact().c_str()),
                      SIPTAG_EXPIRES_STR(expires.c_str()), TAG_END());
  return {};
}

void Server::settle(Instant now) {
  do {
    for (const Dialog::Answer& answer : std::exchange(answers_, {})) {
      take(answer, now);
    }
    presence_.advance(now);
    for (Notification& notification : presence_.take_notifications()) {
      if (const auto found = dialogs_.find(notification.subscription); found != dialogs_.end()) {
        found->second.queue(std::move(notification));
        found->second.send(agent_.stack(), now);
      }
    }
  } while (!answers_.empty());
}

void Server::take(const Dialog::Answer& answer, Instant now) {
  using Kind = Dialog::Answer::Kind;
  const auto found = dialogs_.find(answer.subscription);
  if (found == dialogs_.end()) {
    return;
  }
  Dialog& dialog = found->second;
  dialog.answered();
  if (answer.kind == Kind::kGone || dialog.is_over()) {
    presence_.forget(answer.subscription);
    ids_by_tag_.erase(dialog.tag());
    --dialogs_by_user_[dialog.sender().user];
    dialogs_.erase(found);
    return;
  }
  if (answer.kind == Kind::kDeclined) {
    presence_.notify_again(answer.subscription, now + kRetryDelay);
  }
  if (answer.rates) {
    presence_.set_rates(answer.subscription, *answer.rates, now);
  }
  dialog.send(agent_.stack(), now);
}

void Server::shed_connections() const {
  std::vector<sofia::Transport> others = agent_.untrusted_connections();
  if (others.size() <= config_.other_connections) {
    return;
  }
  std::unordered_set<const tport_t*> watching;
  for (const auto& [id, dialog] : dialogs_) {
    watching.insert(dialog.transport());
  }
  std::erase_if(others, [&](const sofia::Transport& one) { return watching.contains(one.get()); });
  for (std::size_t i = config_.other_connections; i < others.size(); ++i) {
    tport_shutdown(others[i].get(), SHUT_RDWR);
  }
}

}  // namespace waymark::notifier
