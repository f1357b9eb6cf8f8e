#include "node/events/recorder.hpp"

#include <algorithm>
#include <cassert>
#include <random>

#include "node/net/wall_time.hpp"

namespace waymark::events {

Recorder::Recorder(std::vector<std::shared_ptr<Queue>> queues) : queues_(std::move(queues)) {
  assert(!queues_.empty());
  std::random_device random;
  series_ = std::uniform_int_distribution<std::uint64_t>()(random);
}

OpenExchange::Kept::Kept(const Recorder& owner, std::string_view text)
    : recorder(owner.shared_from_this()), query(text) {
  recorder->kept_bytes_ += query.size();
}

OpenExchange::Kept::~Kept() {
  recorder->kept_bytes_ -= query.size();
}

OpenExchange::OpenExchange(const Recorder& recorder, Direction direction, std::string_view query)
    : recorder_(&recorder), direction_(direction), asked_(net::wall_time()), query_(query) {}

void OpenExchange::copy_or_drop() {
  const auto& queues = recorder_->queues_;
  const auto has_room = [this](const auto& queue) { return queue->has_room(query_.size()); };
  if (recorder_->kept_bytes_ + query_.size() <= queues.front()->capacity() &&
      std::ranges::any_of(queues, has_room)) {
    kept_ = std::make_unique<Kept>(*recorder_, query_);
    query_ = kept_->query;
    return;
  }
  std::ranges::for_each(queues, &Queue::count_dropped);
  *this = {};
}

void OpenExchange::record(std::string_view reply, int status) {
  const Exchange exchange{.facts = {.series = recorder_->series_,
                                    .number = recorder_->exchanges_++,
                                    .asked = asked_,
                                    .ended = net::wall_time(),
                                    .direction = direction_,
                                    .status = status},
                          .query = query_,
                          .reply = reply};
  for (const auto& queue : recorder_->queues_) {
    queue->push(exchange);
  }
  *this = {};
}

}  // namespace waymark::events
