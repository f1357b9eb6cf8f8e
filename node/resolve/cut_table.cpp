#include "node/resolve/cut_table.hpp"

namespace waymark::resolve {

void CutTable::set_capacity(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  capacity_ = bytes;
  make_room();
}

CutTable::Text CutTable::find(std::string_view key) {
  const std::lock_guard lock(mutex_);
  const auto found = by_key_.find(key);
  if (found == by_key_.end()) {
    return nullptr;
  }
  items_.splice(items_.begin(), items_, found->second);
  return found->second->text;
}

void CutTable::put(std::string key, Text text) {
  const std::lock_guard lock(mutex_);
  if (by_key_.contains(key)) {
    return;
  }
  items_.push_front({std::move(key), std::move(text)});
  by_key_.emplace(items_.front().key, items_.begin());
  bytes_ += items_.front().bytes();
  make_room();
}

void CutTable::clear() {
  const std::lock_guard lock(mutex_);
  by_key_.clear();
  items_.clear();
  bytes_ = 0;
}

void CutTable::make_room() {
  while (bytes_ > capacity_ && items_.size() > 1) {
    bytes_ -= items_.back().bytes();
    by_key_.erase(items_.back().key);
    items_.pop_back();
  }
}

}  // namespace waymark::resolve
