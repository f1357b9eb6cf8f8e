#include "sync/peer_channel.hpp"

namespace waymark::sync {
namespace {

/// Keeps two nodes that can hear but not answer each other from prompting each other in a loop.
constexpr Duration kLeastPause = std::chrono::milliseconds(500);

}  // namespace

struct PeerChannel::Request {
  std::string body;
  std::string_view expected;
  Then then;
  std::size_t attempts = 0;
  std::string failures;
};

Duration PeerChannel::step(Duration now) {
  if (busy_) {
    return kNotDue;
  }
  if (const Duration next = std::max(due(), retry_.due()); now < next) {
    return next;
  }
  busy_ = true;
  begin();
  return busy_ ? kNotDue : retry_.due();
}

void PeerChannel::heard_from_peer() {
  if (!failure_.empty()) {
    retry_.bring_forward(failed_at_ + kLeastPause);
    context_.wake();
  }
}

void PeerChannel::exchange(std::string_view root, std::string_view content, Then then) {
  const bool is_pull = root != "pushMappings";
  send(std::make_shared<Request>(
      Request{.body = message(root, std::string(content) + epochs_.for_request(is_pull)),
              .expected = is_pull ? "getMappingsResponse" : "pushMappingsResponse",
              .then = std::move(then)}));
}

void PeerChannel::send(const std::shared_ptr<Request>& request) {
  ++tally_.exchanges;
  context_.transport.send(peer(), url_, request->body,
                          [channel = std::weak_ptr(alive_), request](const Delivery& delivery) {
                            if (const auto alive = channel.lock()) {
                              (*alive)->receive(request, delivery);
                            }
                          });
}

void PeerChannel::receive(const std::shared_ptr<Request>& request, const Delivery& delivery) {
  context_.peer_fingerprint = delivery.fingerprint;
  xml::Document document;
  const auto root = delivery.reply.and_then([&](const std::string& body) {
    return document.read(body, context_.settings.max_xml_depth).map_error([](const Error& error) {
      return Error{"its reply cannot be read: " + error.message};
    });
  });
  std::optional<Refusal> refusal =
      root ? read_refusal(*root, request->expected)
           : Refusal{.message = root.error().message, .of_whole_exchange = true};
  if (!refusal && request->expected == "getMappingsResponse") {
    if (const auto current = epochs_.take(*root); !current) {
      refusal = current.error();
    }
  }
  if (!refusal) {
    request->then(*root);
    return;
  }
  if (!refusal->of_whole_exchange) {
    request->then(tl::unexpected(*refusal));
    return;
  }
  request->failures.append(request->failures.empty() ? "" : "; ").append(refusal->message);
  url_ = (url_ + 1) % std::max<std::size_t>(delivery.url_count, 1);
  if (++request->attempts < delivery.url_count) {
    send(request);
  } else {
    give_up(std::move(request->failures));
  }
}

void PeerChannel::finish(Duration rest) {
  if (!failure_.empty()) {
    context_.log(Severity::kInfo, fmt::format("sync with {} works again", peer().name.str()));
  }
  failure_.clear();
  busy_ = false;
  was_tried_ = true;
  tally_.last_success = context_.clock.now();
  retry_.succeeded(context_.clock.elapsed() + rest);
  context_.wake();
}

void PeerChannel::give_up(std::string why) {
  if (why.empty()) {
    why = "no reply";
  }
  if (why != failure_) {
    context_.log(Severity::kWarning,
                 fmt::format("sync with {} failed: {}", peer().name.str(), why));
  }
  failure_ = std::move(why);
  busy_ = false;
  was_tried_ = true;
  ++tally_.failures;
  failed_at_ = context_.clock.elapsed();
  retry_.failed(failed_at_, context_.settings.interval);
  context_.wake();
}

void add_error(PeerStatus& status, std::string_view error) {
  if (status.last_error.find(error) == std::string::npos) {
    status.last_error.append(status.last_error.empty() ? "" : "; ").append(error);
  }
}

}  // namespace waymark::sync
