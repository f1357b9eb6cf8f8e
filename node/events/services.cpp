#include "node/events/services.hpp"

#include <algorithm>

namespace waymark::events {
namespace {

constexpr std::chrono::seconds kTimeToFinish{5};

}  // namespace

Services::~Services() {
  const auto deadline = net::Clock::now() + kTimeToFinish;
  std::vector<std::future<void>> finishing;
  finishing.reserve(services_.size());
  for (const Service& service : services_) {
    finishing.push_back(service.sender->finish());
  }
  for (const std::future<void>& one : finishing) {
    one.wait_until(deadline);
  }
}

const Services::Service* Services::find(const net::Url& url) const {
  const auto found = std::ranges::find(services_, url, &Service::url);
  return found == services_.end() ? nullptr : &*found;
}

Result<std::shared_ptr<const Recorder>> Services::prepare(const config::Logging& logging) const {
  if (logging.services.empty()) {
    return nullptr;
  }
  const std::size_t bytes = logging.queue_megabytes << 20;
  std::vector<std::shared_ptr<Queue>> queues;
  for (const net::Url& url : logging.services) {
    const Service* known = find(url);
    const bool stays = known != nullptr && known->queue->capacity() == bytes;
    queues.push_back(stays ? known->queue : Queue::make(bytes));
    if (!queues.back()) {
      return fail("logging.queue_megabytes: there is no memory for {} MiB for each service",
                  logging.queue_megabytes);
    }
  }
  return std::make_shared<const Recorder>(std::move(queues));
}

void Services::apply(const config::Logging& logging, const Recorder* recorder,
                     const SendSettings& settings) {
  std::vector<Service> others;  // the new, and after the swap the old
  for (const net::Url& url : logging.services) {
    const std::shared_ptr<Queue>& queue = recorder->queues()[others.size()];
    if (const Service* known = find(url)) {
      known->sender->configure(settings, queue);
      others.push_back({url, queue, known->sender});
    } else {
      others.push_back({url, queue, std::make_shared<Sender>(url, settings, queue)});
    }
  }
  const std::lock_guard lock(mutex_);
  services_.swap(others);
}

std::vector<admin::LoggingStatus> Services::status() const {
  const std::lock_guard lock(mutex_);
  std::vector<admin::LoggingStatus> all;
  all.reserve(services_.size());
  for (const Service& service : services_) {
    all.push_back(service.sender->status());
  }
  return all;
}

}  // namespace waymark::events
