#include "node/events/queue.hpp"

#include <algorithm>
#include <cassert>
#include <cstdlib>
#include <cstring>
#include <type_traits>

namespace waymark::events {
namespace {

constexpr std::size_t kWord = sizeof(std::uint64_t);

}  // namespace

std::shared_ptr<Queue> Queue::make(std::size_t bytes) {
  assert(bytes > 0 && bytes % kWord == 0);
  // Unlike a vector, calloc leaves the pages untouched until they are needed.
  auto* words = static_cast<std::uint64_t*>(std::calloc(bytes / kWord, kWord));
  return words == nullptr ? nullptr : std::shared_ptr<Queue>(new Queue(words, bytes));
}

Queue::Queue(std::uint64_t* words, std::size_t bytes)
    : words_(words, std::free), capacity_(bytes) {}

std::size_t Queue::entry_bytes(std::size_t text_bytes) {
  return (kWord + sizeof(Head) + text_bytes + kWord - 1) / kWord * kWord;
}

std::atomic_ref<std::uint64_t> Queue::word_at(std::uint64_t position) {
  return std::atomic_ref(words_.get()[position % capacity_ / kWord]);
}

std::size_t Queue::used() const {
  const std::uint64_t freed = freed_.load();  // first, so that it is never the greater
  return reserved_.load() - freed;
}

bool Queue::has_room(std::size_t text_bytes) const {
  return used() + entry_bytes(text_bytes) <= capacity_;
}

std::uint64_t Queue::write(std::uint64_t position, std::string_view bytes) {
  char* ring = reinterpret_cast<char*>(words_.get());
  const std::size_t offset = position % capacity_;
  const std::size_t before_end = bytes.copy(ring + offset, capacity_ - offset);
  bytes.copy(ring, bytes.size(), before_end);
  return position + bytes.size();
}

void Queue::push(const Exchange& exchange) {
  static_assert(std::is_trivially_copyable_v<Head>);
  const std::size_t size = entry_bytes(exchange.query.size() + exchange.reply.size());
  std::uint64_t start = reserved_.load();
  do {
    if (start + size > freed_.load() + capacity_) {
      return count_dropped();
    }
  } while (!reserved_.compare_exchange_weak(start, start + size));

  const Head head{exchange.facts, exchange.query.size(), exchange.reply.size()};
  const std::uint64_t text =
      write(start + kWord, {reinterpret_cast<const char*>(&head), sizeof(head)});
  write(write(text, exchange.query), exchange.reply);
  word_at(start).store(size, std::memory_order_release);
}

std::optional<Exchange> Queue::pop(std::string& buffer) {
  const std::uint64_t start = freed_.load();
  const std::size_t size = word_at(start).load(std::memory_order_acquire);
  if (size == 0) {
    return std::nullopt;
  }
  char* ring = reinterpret_cast<char*>(words_.get());
  const std::size_t offset = start % capacity_;
  const std::size_t before_end = std::min(size, capacity_ - offset);
  buffer.assign(ring + offset, before_end).append(ring, size - before_end);
  std::memset(ring + offset, 0, before_end);
  std::memset(ring, 0, size - before_end);
  freed_.store(start + size);

  Head head{};
  std::memcpy(static_cast<void*>(&head), buffer.data() + kWord, sizeof(head));
  const std::string_view text = std::string_view(buffer).substr(kWord + sizeof(head));
  return Exchange{head.facts, text.substr(0, head.query_bytes),
                  text.substr(head.query_bytes, head.reply_bytes)};
}

}  // namespace waymark::events
