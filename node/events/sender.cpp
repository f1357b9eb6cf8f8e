#include "node/events/sender.hpp"

#include <algorithm>

#include "node/process/log.hpp"
#include "node/process/system.hpp"

namespace waymark::events {
namespace {

using namespace std::chrono_literals;

/// Leaves the thread a tenth of a core that calls could fill.
constexpr int kBehindEverything = 10;

/// The thread looks at its queue this often, since waking it would cost a query a system call.
constexpr auto kTick = 20ms;

/// What may be out of the queue at once. Even the largest events are joined by another exchange,
/// or one that the service cannot take would hold up all the rest.
constexpr std::size_t kMostHeld = 64;
constexpr std::size_t kMostHeldBytes = 1 << 20;

constexpr std::chrono::milliseconds kRequestTime = 10s;
constexpr std::size_t kLeastBytesPerMillisecond = 256;
constexpr std::size_t kMostReplyBytes = 1 << 20;

constexpr std::chrono::milliseconds kFirstPause = 125ms;
constexpr int kMostDoublings = 6;
constexpr int kMostPausesWhenFinishing = 3;
constexpr int kMostRefusals = 5;

/// A loss is a problem for this long after the last one.
constexpr auto kLossShown = 15s;

constexpr int kStored = 201;
constexpr int kStoredDespiteSignature = 434;
constexpr int kAlgorithmRefused = 438;

/// NENA's four, and HTTP's for a body that is wrong or too large.
bool refuses_the_event(int status) {
  return (status >= 460 && status <= 463) || status == 400 || status == 413;
}

/// Those that say nothing against the event itself.
bool blames_the_service(int status) {
  return status == kAlgorithmRefused || status == 408 || status == 429 ||
         (status >= 502 && status <= 504);
}

}  // namespace

Sender::Sender(const net::Url& service, SendSettings settings, std::shared_ptr<Queue> queue)
    : url_(service), settings_(std::move(settings)), queues_{std::move(queue)} {
  url_.target += "Logging/v1/LogEvents";
  status_.url = service.to_string();
  publish();
  thread_.loop().post([this] {
    process::lower_thread_priority(kBehindEverything);
    dns_.emplace(thread_.loop(), settings_.dns);
    client_.emplace(thread_.loop(), *dns_, settings_.credentials);
    timer_.emplace(thread_.loop());
    tick();
  });
}

Sender::~Sender() {
  thread_.stop();
  count_dropped();
  std::size_t unsent = ready_.size() + sent_.size();
  while (next_exchange()) {
    unsent += Exchange::kEvents;
  }
  if (unsent > 0) {
    log::warning("log events left unsent", {{"service", status_.url}, {"events", unsent}});
  }
}

void Sender::configure(SendSettings settings, std::shared_ptr<Queue> queue) {
  thread_.loop().post([this, next = std::move(settings), next_queue = std::move(queue)]() mutable {
    settings_ = std::move(next);
    dns_->configure(settings_.dns);
    client_->set_credentials(settings_.credentials);
    if (next_queue != queues_.back()) {
      queues_.push_back(std::move(next_queue));
    }
    pauses_in_a_row_ = 0;
    paused_until_ = {};
  });
}

std::future<void> Sender::finish() {
  std::promise<void> promise;
  auto future = promise.get_future();
  thread_.loop().post([this, finished = std::move(promise)]() mutable {
    finished_ = std::move(finished);
    pauses_in_a_row_ = 0;
    paused_until_ = {};
  });
  return future;
}

admin::LoggingStatus Sender::status() const {
  const std::lock_guard lock(mutex_);
  return shown_;
}

void Sender::tick() {
  // A queue that a reload has replaced goes once no query can add to it.
  const bool is_disused = queues_.size() > 1 && queues_.front().use_count() == 1;
  count_dropped();
  if (is_disused && queues_.front()->used() == 0) {
    queues_.erase(queues_.begin());
  }
  if (status_.failure.empty() && net::Clock::now() > last_loss_ + kLossShown) {
    status_.loss.clear();
  }
  work();
  publish();
  if (finished_ && (status_.waiting_bytes == 0 || pauses_in_a_row_ >= kMostPausesWhenFinishing)) {
    finished_->set_value();
    finished_.reset();
  }
  timer_->start(kTick, [this] { tick(); });
}

void Sender::work() {
  if (net::Clock::now() < paused_until_) {
    return;
  }
  refill();
  while (!ready_.empty() && sent_.size() < window_ && net::Clock::now() >= paused_until_) {
    sent_.splice(sent_.end(), ready_, ready_.begin());
    send(std::prev(sent_.end()));
  }
}

std::optional<Exchange> Sender::next_exchange() {
  for (const auto& queue : queues_) {
    if (auto exchange = queue->pop(buffer_)) {
      return exchange;
    }
  }
  return std::nullopt;
}

void Sender::refill() {
  const auto has_room = [this] {
    const std::size_t held = ready_.size() + sent_.size();
    return held <= Exchange::kEvents || (held < kMostHeld && held_bytes_ < kMostHeldBytes);
  };
  try {
    for (std::optional<Exchange> exchange; has_room() && (exchange = next_exchange());) {
      for (std::string& payload : payloads_of(*exchange, settings_.author, document_)) {
        ready_.push_back({.payload = std::move(payload)});
        held_bytes_ += ready_.back().payload.size();
      }
    }
  } catch (const std::bad_alloc&) {
    // A large message must not take the node down.
    status_.lost_for_room += Exchange::kEvents;
    note_loss("the node has no memory to write them");
  }
  if (buffer_.capacity() > kMostHeldBytes) {
    std::string().swap(buffer_);
  }
}

void Sender::send(EventRef event) {
  event->round = round_;
  try {
    auto body = settings_.jws.wrap(event->payload);
    if (!body) {
      return on_failed(event, body.error().message);
    }
    const std::chrono::milliseconds to_upload(body->size() / kLeastBytesPerMillisecond);
    event->request = client_->send({.url = url_,
                                    .headers = {{"Content-Type", "application/json"}},
                                    .body = std::move(*body),
                                    .timeout = kRequestTime + to_upload,
                                    .max_reply_bytes = kMostReplyBytes},
                                   [this, event](const net::Outcome& outcome) {
                                     on_outcome(event, outcome);
                                     work();
                                   });
  } catch (const std::bad_alloc&) {
    on_failed(event, "the node has no memory to send one");
  }
}

void Sender::on_outcome(EventRef event, const net::Outcome& outcome) {
  if (!outcome) {
    return on_failed(event, outcome.error().message);
  }
  const int status = outcome->status;
  if (status / 100 == 2 || status == kStoredDespiteSignature) {
    return on_stored(event, status);
  }
  if (!blames_the_service(status) &&
      std::exchange(event->stored_before, status_.stored) != status_.stored) {
    ++event->refusals;
  }
  if (refuses_the_event(status) || event->refusals >= kMostRefusals) {
    return on_refused(event, status);
  }
  on_failed(event, status == kAlgorithmRefused
                       ? "it refuses the algorithm of their signature (438); see logging.key"
                       : fmt::format("it answers with HTTP status {}", status));
}

void Sender::on_stored(EventRef event, int status) {
  ++status_.stored;
  status_.doubt.clear();
  if (status != kStored) {
    ++status_.doubted;
    status_.doubt = status == kStoredDespiteSignature
                        ? "stores events, but cannot verify their signature (434)"
                        : fmt::format("answers {} and not 201, so it may store nothing", status);
  }
  forget(event);
}

void Sender::on_refused(EventRef event, int status) {
  ++status_.lost_as_refused;
  note_loss(fmt::format("it refuses them with status {}", status));
  forget(event);
}

/// The service has had its last word on the event, and so is at work.
void Sender::forget(EventRef event) {
  held_bytes_ -= event->payload.size();
  sent_.erase(event);
  window_ = std::min(window_ + 1, kMostHeld);
  pauses_in_a_row_ = 0;
  paused_until_ = {};
  if (!std::exchange(status_.failure, {}).empty()) {
    log::info("logging service is back", {{"service", status_.url}});
  }
}

void Sender::on_failed(EventRef event, std::string cause) {
  ++status_.failed_tries;
  ready_.splice(ready_.end(), sent_, event);
  if (event->round != round_) {
    return;  // it was sent together with one that has already caused a pause
  }
  ++round_;
  window_ = 1;
  paused_until_ = net::Clock::now() + kFirstPause * (1 << pauses_in_a_row_);
  pauses_in_a_row_ = std::min(pauses_in_a_row_ + 1, kMostDoublings);
  if (status_.failure.empty()) {
    log::warning("logging service fails", {{"service", status_.url}, {"error", cause}});
  }
  status_.failure = std::move(cause);
}

void Sender::note_loss(std::string cause) {
  if (status_.loss.empty()) {
    log::warning("log events are being lost", {{"service", status_.url}, {"cause", cause}});
  }
  status_.loss = std::move(cause);
  last_loss_ = net::Clock::now();
}

void Sender::count_dropped() {
  for (const auto& queue : queues_) {
    if (const std::uint64_t dropped = queue->take_dropped(); dropped > 0) {
      status_.lost_for_room += dropped * Exchange::kEvents;
      note_loss("its queue has no room (logging.queue_megabytes)");
    }
  }
}

void Sender::publish() {
  status_.queue_bytes = queues_.back()->capacity();
  status_.waiting_bytes = held_bytes_;
  for (const auto& queue : queues_) {
    status_.waiting_bytes += queue->used();
  }
  const std::lock_guard lock(mutex_);
  shown_ = status_;
}

}  // namespace waymark::events
