#include "node/daemon/heavy_queue.hpp"

#include "node/process/system.hpp"

namespace waymark::daemon {

HeavyQueue::HeavyQueue() {
  thread_.loop().post([] { process::lower_thread_priority(process::kBehindQueries); });
}

bool HeavyQueue::submit(Priority priority, std::size_t weight, std::size_t capacity,
                        net::Task task) {
  {
    const std::lock_guard lock(mutex_);
    const bool is_call = priority == Priority::kCall;
    if (load_ >= (is_call ? capacity : capacity / 2)) {
      return false;
    }
    (is_call ? calls_ : others_).push_back({weight, std::move(task)});
    load_ += weight;
  }
  thread_.loop().post([this] { run_next(); });
  return true;
}

void HeavyQueue::run_next() {
  net::Task task;
  {
    const std::lock_guard lock(mutex_);
    std::deque<Waiting>& queue = calls_.empty() ? others_ : calls_;
    task = std::move(queue.front().task);
    load_ -= queue.front().weight;
    queue.pop_front();
  }
  task();
}

}  // namespace waymark::daemon
