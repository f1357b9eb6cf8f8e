#include "node/notifier/server.hpp"

#include "coverage/base/text.hpp"
#include "node/notifier/connections.hpp"
#include "node/process/log.hpp"

namespace waymark::notifier {
namespace {

using namespace std::chrono_literals;
using sofia::view;
using std::chrono::steady_clock;

constexpr const char* kFilterType = "application/simple-filter+xml";
constexpr std::size_t kMostKeptBytes = 4096;
constexpr presence::Seconds kRetryDelay{5};

/// The value of a Warning header, in printable ASCII (RFC 3261 §20.43).
std::string warning_of(std::string_view cause) {
  std::string text = "399 waymark \"";
  for (const char c : cause) {
    const char plain = c >= ' ' && c <= '~' && c != '\\' ? c : '?';
    text += c == '"' ? '\'' : plain;
  }
  return text + '"';
}

SipReply reply_to(const presence::Refusal& refusal, std::string_view accepted_type) {
  SipReply reply{refusal.status, fmt::format("Warning: {}\r\n", warning_of(refusal.cause))};
  if (refusal.status == 415) {
    reply.headers += fmt::format("Accept: {}\r\nAccept-Encoding: identity\r\n", accepted_type);
  } else if (refusal.status == 489) {
    reply.headers += "Allow-Events: presence\r\n";
  } else if (refusal.status == 503) {
    reply.headers += "Retry-After: 5\r\n";
  }
  return reply;
}

/// The size of the headers that a publication or a subscription may keep.
std::size_t kept_bytes(const Request& request) {
  const sip_t& sip = *request.sip;
  std::size_t bytes = request.target().size();
  if (sip.sip_request->rq_method == sip_method_subscribe) {
    for (const void* header : std::initializer_list<const void*>{
             sip.sip_from, sip.sip_to, sip.sip_call_id, sip.sip_contact, sip.sip_event}) {
      bytes += request.text_of(header).size();
    }
    for (const auto* hop = sip.sip_record_route; hop != nullptr; hop = hop->r_next) {
      bytes += request.text_of(hop).size();
    }
  }
  return bytes;
}

presence::Outcome<> check_headers(const Request& request) {
  const sip_event_t* event = request.sip->sip_event;
  if (event == nullptr || ascii_lower(view(event->o_type)) != "presence") {
    return presence::refuse(489, "the event package must be presence");
  }
  if (kept_bytes(request) > kMostKeptBytes) {
    return presence::refuse(
        513, fmt::format("the addresses and routes may have {} bytes", kMostKeptBytes));
  }
  return {};
}

}  // namespace

Server::Server(Config config)
    : config_(std::move(config)),
      access_(config_),
      presence_(config_.presence, random_token()),
      agent_(config_, [this](const Request& request) { handle(request); }) {}

void Server::serve() {
  presence::Instant next_shedding;
  while (!agent_.is_told_to_stop()) {
    agent_.step(presence_.next_deadline());
    const presence::Instant now = steady_clock::now();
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
  const presence::Instant deadline = steady_clock::now() + 1s;
  for (settle(steady_clock::now()); !dialogs_.empty() && steady_clock::now() < deadline;
       settle(steady_clock::now())) {
    agent_.step(deadline);
  }
}

void Server::handle(const Request& request) {
  settle(request.now);
  agent_.reply(request, decide(request));
  settle(request.now);
}

SipReply Server::decide(const Request& request) {
  const sip_method_t method = request.sip->sip_request->rq_method;
  if (method != sip_method_publish && method != sip_method_subscribe) {
    return {method == sip_method_options ? 200 : 405,
            "Allow: OPTIONS, PUBLISH, SUBSCRIBE\r\nAllow-Events: presence\r\n"};
  }
  if (const SipReply* earlier = replies_.find(request)) {
    return *earlier;
  }
  if (is_leaving_) {
    return reply_to({503, "the notifier is stopping"}, "");
  }
  const auto sender = access_.identify(request);
  if (!sender) {
    if (sender.error().follows_wrong_password && may_warn(request.now)) {
      log::warning("wrong name or password", {{"from", request.source.to_string()}});
    }
    return {401, fmt::format("WWW-Authenticate: {}\r\n", sender.error().header)};
  }
  if (const sip_require_t* required = request.sip->sip_require) {
    return {420, fmt::format("Unsupported: {}\r\n", request.text_of(required))};
  }
  SipReply reply = carry_out(request, *sender);
  replies_.keep(request, reply);
  return reply;
}

SipReply Server::carry_out(const Request& request, Sender sender) {
  const bool is_publish = request.sip->sip_request->rq_method == sip_method_publish;
  const presence::Outcome<SipReply> done = check_headers(request).and_then(
      [&] { return is_publish ? publish(request, sender) : subscribe(request, sender); });
  if (done) {
    return *done;
  }
  // The cause may quote the body, so it is for the sender alone.
  const bool warns = done.error().status == 503 && may_warn(request.now);
  log::write(warns ? log::Level::kWarning : log::Level::kDebug, "request refused",
             {{"method", is_publish ? "PUBLISH" : "SUBSCRIBE"},
              {"status", static_cast<std::size_t>(done.error().status)},
              {"from", request.source.to_string()}});
  return reply_to(done.error(), is_publish ? kPidfType : kFilterType);
}

bool Server::may_warn(presence::Instant now) {
  if (now < next_warning_) {
    return false;
  }
  next_warning_ = now + 1s;
  return true;
}

presence::Outcome<SipReply> Server::publish(const Request& request, Sender sender) {
  presence::Presence::Publish asked{.target = request.target(),
                                    .lifetime = request.lifetime(config_.longest_lifetime)};
  if (!sender.may_publish(asked.target)) {
    return presence::refuse(403, "this user may not publish for that target");
  }
  if (const sip_if_match_t* match = request.sip->sip_if_match) {
    asked.tag = view(match->g_string);
    if (asked.tag.empty() || asked.tag.find_first_of(", ") != std::string_view::npos) {
      return presence::refuse(400, "SIP-If-Match must hold one entity tag");
    }
  }
  const auto tag = request.body(kPidfType).and_then([&](std::string_view body) {
    asked.body = body;
    return presence_.publish(asked, request.now);
  });
  if (!tag) {
    return failure_of(tag);
  }
  return SipReply{200,
                  fmt::format("SIP-ETag: {}\r\nExpires: {}\r\n", *tag, asked.lifetime.count())};
}

presence::Outcome<> Server::check_newcomer(const Request& request, Sender sender) const {
  if (!sender.may_watch(request.target())) {
    return presence::refuse(403, "this user may not watch that target");
  }
  const sip_contact_t* contact = request.sip->sip_contact;
  if (contact == nullptr || contact->m_url->url_host == nullptr) {
    return presence::refuse(400, "a SUBSCRIBE needs a SIP URI in Contact");
  }
  if (dialogs_.size() >= config_.subscriptions) {
    return presence::refuse(503, "the limit on subscriptions is reached");
  }
  const auto own = dialogs_by_user_.find(sender.user);
  if (!sender.is_proxy() && own != dialogs_by_user_.end() &&
      own->second >= config_.subscriptions_per_user) {
    return presence::refuse(503, "the limit on this user's subscriptions is reached");
  }
  return {};
}

presence::Outcome<presence::SubscriptionId> Server::find_dialog(const Request& request,
                                                                Sender sender) const {
  const auto found = ids_by_tag_.find(request.sip->sip_to->a_tag);
  if (found == ids_by_tag_.end()) {
    return presence::refuse(481, "there is no such subscription");
  }
  const Dialog& dialog = dialogs_.at(found->second);
  if (!sender.is_proxy() && sender.user != dialog.sender().user) {
    return presence::refuse(403, "the subscription is not this user's");
  }
  return dialog.admit(request).map([&] { return found->second; });
}

presence::Outcome<SipReply> Server::subscribe(const Request& request, Sender sender) {
  const presence::Outcome<presence::SubscriptionId> id =
      request.sip->sip_to->a_tag != nullptr
          ? find_dialog(request, sender)
          : check_newcomer(request, sender).map([&] { return ++last_id_; });
  if (!id) {
    return failure_of(id);
  }
  if (!request.accepts(kPidfType)) {
    return presence::refuse(406, fmt::format("notifications are {}", kPidfType));
  }
  const auto rates = rates_in(*request.sip->sip_event);
  const auto body = request.body(kFilterType);
  if (!rates || !body) {
    return tl::unexpected(rates ? body.error() : rates.error());
  }
  const presence::Seconds lifetime = request.lifetime(config_.longest_lifetime);
  if (auto done =
          presence_.subscribe(*id, {request.target(), *body, *rates, lifetime}, request.now);
      !done) {
    return failure_of(done);
  }

  const auto [entry, is_new] = dialogs_.try_emplace(*id, *id, request, sender, answers_);
  Dialog& dialog = entry->second;
  if (is_new) {
    ids_by_tag_.emplace(dialog.tag(), *id);
    ++dialogs_by_user_[sender.user];
  }
  dialog.follow(request, sender, config_);
  return SipReply{200,
                  fmt::format("Contact: {}\r\nExpires: {}\r\n", dialog.contact(), lifetime.count()),
                  dialog.tag()};
}

void Server::settle(presence::Instant now) {
  do {
    for (const Dialog::Answer& answer : std::exchange(answers_, {})) {
      take(answer, now);
    }
    presence_.advance(now);
    for (presence::Notification& notification : presence_.take_notifications()) {
      if (const auto found = dialogs_.find(notification.subscription); found != dialogs_.end()) {
        found->second.queue(std::move(notification));
        found->second.send(agent_.stack(), now);
      }
    }
  } while (!answers_.empty());
}

void Server::take(const Dialog::Answer& answer, presence::Instant now) {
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
  std::vector<Connection> others = open_connections();
  std::erase_if(
      others, [&](const Connection& one) { return config_.trusted_proxies.contains(one.address); });
  if (others.size() <= config_.other_connections) {
    return;
  }
  std::set<std::pair<net::Address, std::uint16_t>> watching;
  for (const auto& [id, dialog] : dialogs_) {
    watching.insert(dialog.origin());
  }
  std::erase_if(others, [&](const Connection& one) {
    return watching.contains({one.address, one.port});
  });
  for (std::size_t i = 0; i + config_.other_connections < others.size(); ++i) {
    shutdown(others[i].descriptor, SHUT_RDWR);
  }
}

}  // namespace waymark::notifier
