#include "node/notifier/dialog.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"

namespace waymark::notifier {
namespace {

using sofia::view;

constexpr std::size_t kMostWaiting = 8;

std::string event_of(const sip_t& sip) {
  const char* id = sip.sip_event->o_id;
  return id != nullptr ? fmt::format("presence;id={}", id) : "presence";
}

/// `udp`, `tcp` or `tls`.
std::string protocol_of(const tport_t* transport) {
  return ascii_lower(view(tport_name(transport)->tpn_proto));
}

std::string contact_on(tport_t* transport, bool is_sips) {
  const tport_t* listener = tport_is_primary(transport) != 0 ? transport : tport_parent(transport);
  const tp_name_t* name = tport_name(listener);
  return is_sips && tport_has_tls(listener) != 0
             ? fmt::format("<sips:{}:{}>", name->tpn_host, name->tpn_port)
             : fmt::format("<sip:{}:{};transport={}>", name->tpn_host, name->tpn_port,
                           protocol_of(listener));
}

/// The hop that a proxy names, if that is a trusted address too. Sofia-SIP cannot check the name of
/// a TLS server, so that is never a hop.
std::string trusted_hop(const url_t& url, std::string protocol, const Config& config) {
  std::array<char, 8> named{};
  if (url_param(url.url_params, "transport", named.data(), named.size()) > 0) {
    protocol = protocol == "tls" ? protocol : ascii_lower(named.data());
  }
  const auto hop = net::Endpoint::parse(
      fmt::format("{}:{}", view(url.url_host), url.url_port != nullptr ? url.url_port : "5060"));
  const auto address = hop ? net::Address::parse(hop->host) : std::nullopt;
  if (!address || !config.trusted_proxies.contains(*address) || url.url_type != url_sip ||
      (protocol != "udp" && protocol != "tcp")) {
    return "";
  }
  return fmt::format("sip:{};transport={}", hop->to_string(), protocol);
}

void append_rate(std::string& out, std::string_view name, std::optional<double> rate) {
  if (rate) {
    std::string number = fmt::format("{:.10f}", *rate);
    number.erase(number.find_last_not_of('0') + 1);
    out += fmt::format(";{}={}", name, number.substr(0, number.find_last_not_of('.') + 1));
  }
}

std::string active_state(const presence::Notification& notification, presence::Instant now) {
  const presence::Seconds left = std::max(
      std::chrono::round<presence::Seconds>(notification.expires - now), presence::Seconds(1));
  std::string state = fmt::format("active;expires={}", left.count());
  append_rate(state, "min-rate", notification.rates.min);
  append_rate(state, "max-rate", notification.rates.max);
  return state;
}

/// RFC 6665 §4.2.2.
bool ends_subscription(int status) {
  constexpr std::array kEnding{404, 405, 408, 410, 416, 480, 481,
                               482, 483, 484, 485, 489, 501, 604};
  return std::ranges::count(kEnding, status) > 0;
}

}  // namespace

Dialog::Dialog(presence::SubscriptionId id, const Request& request, Sender sender,
               std::vector<Answer>& answers)
    : id_(id),
      sender_(sender),
      answers_(answers),
      call_id_(view(request.sip->sip_call_id->i_id)),
      event_(event_of(*request.sip)),
      local_(fmt::format("{};tag={}", request.text_of(request.sip->sip_to), tag_)),
      remote_(request.text_of(request.sip->sip_from)),
      remote_tag_(view(request.sip->sip_from->a_tag)) {
  for (const auto* hop = request.sip->sip_record_route; hop != nullptr; hop = hop->r_next) {
    route_.append(route_.empty() ? "" : ", ").append(request.text_of(hop));
  }
}

presence::Outcome<> Dialog::admit(const Request& request) const {
  const sip_t& sip = *request.sip;
  if (is_ending_ || view(sip.sip_call_id->i_id) != call_id_ ||
      view(sip.sip_from->a_tag) != remote_tag_ || event_of(sip) != event_) {
    return presence::refuse(481, "there is no such subscription");
  }
  if (sip.sip_cseq->cs_seq <= remote_sequence_) {  // RFC 3261 §12.2.2
    return presence::refuse(500, "the CSeq is not above that of the last request");
  }
  return {};
}

// A NOTIFY goes only to where its SUBSCRIBE came from, or to a trusted proxy. Contact and
// Record-Route can thus neither flood a third party nor hand it a location.
void Dialog::follow(const Request& request, Sender sender, const Config& config) {
  const sip_t& sip = *request.sip;
  remote_sequence_ = sip.sip_cseq->cs_seq;
  if (sip.sip_contact != nullptr) {
    remote_contact_ = request.text_of(sip.sip_contact->m_url);
  }
  const auto rates = rates_in(*sip.sip_event).value_or(presence::Rates());
  has_rates_ = rates.min || rates.max;
  contact_ = contact_on(request.transport, sip.sip_request->rq_url->url_type == url_sips);

  transport_.reset(tport_ref(request.transport));
  origin_ = {request.source, request.source_port};
  const std::string protocol = protocol_of(request.transport);
  const net::Endpoint source{request.source.to_string(), request.source_port};
  source_ = fmt::format("sip:{};transport={}", source.to_string(), protocol);
  su_home_t* home = msg_home(request.message);
  const sip_route_t* route = route_.empty() ? nullptr : sip_route_make(home, route_.c_str());
  const url_t* hop = route != nullptr ? route->r_url : url_make(home, remote_contact_.c_str());
  next_hop_ = sender.is_proxy() && hop != nullptr ? trusted_hop(*hop, protocol, config) : "";
  if (next_hop_.empty() && protocol == "udp") {
    next_hop_ = source_;
  }
}

void Dialog::queue(presence::Notification notification) {
  is_ending_ = notification.is_last;
  // A slow watcher gets the latest state in place of what it has no use for.
  if (!waiting_.empty() && (waiting_.size() == kMostWaiting || notification.rates.max ||
                            waiting_.back().location == notification.location)) {
    waiting_.pop_back();
  }
  waiting_.push_back(std::move(notification));
}

void Dialog::deactivate() {
  if (!is_ending_) {
    is_ending_ = true;
    is_deactivated_ = true;
    waiting_ = {presence::Notification{.is_last = true}};
  }
}

sofia::Message Dialog::compose(nta_agent_t* stack, const presence::Notification& notification,
                               presence::Instant now) {
  sofia::Message message(nta_msg_create(stack, 0));
  if (!message) {
    return nullptr;
  }
  const std::string state =
      notification.is_last
          ? fmt::format("terminated;reason={}", is_deactivated_ ? "deactivated" : "timeout")
          : active_state(notification, now);
  const std::string sequence = fmt::format("{} NOTIFY", ++sequence_);
  const std::string body = notification.body();
  const sip_request_t* line = sip_request_create(msg_home(message.get()), SIP_METHOD_NOTIFY,
                                                 URL_STRING_MAKE(remote_contact_.c_str()), nullptr);
  const int added =
      sip_add_tl(message.get(), sip_object(message.get()), SIPTAG_REQUEST(line),
                 TAG_IF(!route_.empty(), SIPTAG_ROUTE_STR(route_.c_str())),
                 SIPTAG_MAX_FORWARDS_STR("70"), SIPTAG_FROM_STR(local_.c_str()),
                 SIPTAG_TO_STR(remote_.c_str()), SIPTAG_CALL_ID_STR(call_id_.c_str()),
                 SIPTAG_CSEQ_STR(sequence.c_str()), SIPTAG_CONTACT_STR(contact_.c_str()),
                 SIPTAG_EVENT_STR(event_.c_str()), SIPTAG_SUBSCRIPTION_STATE_STR(state.c_str()),
                 TAG_IF(!body.empty(), SIPTAG_CONTENT_TYPE_STR(kPidfType)),
                 TAG_IF(!body.empty(), SIPTAG_PAYLOAD_STR(body.c_str())), TAG_END());
  return line != nullptr && added >= 0 ? std::move(message) : nullptr;
}

void Dialog::send(nta_agent_t* stack, presence::Instant now) {
  if (unanswered_ || waiting_.empty()) {
    return;
  }
  sofia::Message message = compose(stack, waiting_.front(), now);
  waiting_.erase(waiting_.begin());
  tport_t* flow = transport_.get();
  const bool is_connected =
      tport_is_secondary(flow) != 0 && tport_is_closed(flow) == 0 && tport_is_shutdown(flow) == 0;
  const std::string& hop = is_connected ? source_ : next_hop_;
  if (message && !hop.empty()) {
    unanswered_.reset(nta_outgoing_mcreate(stack, on_response,
                                           reinterpret_cast<nta_outgoing_magic_t*>(this),
                                           URL_STRING_MAKE(hop.c_str()), message.get(),
                                           TAG_IF(is_connected, NTATAG_TPORT(flow)), TAG_END()));
  }
  if (unanswered_) {
    std::ignore = message.release();  // the transaction has it now
  } else {
    answers_.push_back({.subscription = id_, .kind = Answer::Kind::kGone});
  }
}

int Dialog::on_response(nta_outgoing_magic_t* self, nta_outgoing_t* sent, const sip_t* sip) {
  const auto* dialog = reinterpret_cast<const Dialog*>(self);
  const int status = nta_outgoing_status(sent);
  if (status < 200) {
    return 0;
  }
  Answer answer{.subscription = dialog->id_};
  if (sip != nullptr && nta_sip_is_internal(sip) == 0 && !ends_subscription(status)) {
    answer.kind = status < 300 ? Answer::Kind::kTaken : Answer::Kind::kDeclined;
  }
  if (answer.kind == Answer::Kind::kTaken && dialog->has_rates_ && sip->sip_event != nullptr) {
    if (const auto rates = rates_in(*sip->sip_event)) {  // RFC 6446 §4.1
      answer.rates = *rates;
    }
  }
  dialog->answers_.push_back(answer);
  return 0;
}

}  // namespace waymark::notifier
