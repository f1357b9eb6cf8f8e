#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "node/events/exchange.hpp"

namespace waymark::events {

/// The exchanges that wait for one service, in a ring of bytes that never grows.
///
/// Any thread may add to it, and one thread takes. Adding needs no lock, allocation or system call.
/// A lock would do harm here: its other user has a low priority, and could be kept off the
/// processor while a call waited for it.
class Queue {
 public:
  /// `bytes` is a multiple of 8. Null if there is no memory for it.
  static std::shared_ptr<Queue> make(std::size_t bytes);

  std::size_t capacity() const { return capacity_; }
  std::size_t used() const;

  /// Whether an exchange with that much text would fit just now.
  bool has_room(std::size_t text_bytes) const;

  /// Copies it in; or, for want of room, only counts it as dropped.
  void push(const Exchange& exchange);
  void count_dropped() { dropped_.fetch_add(1, std::memory_order_relaxed); }

  /// For the thread that takes: the oldest, which views `buffer`. Nothing if the queue is empty,
  /// or that one is still being written.
  std::optional<Exchange> pop(std::string& buffer);

  /// The exchanges dropped since the last call.
  std::uint64_t take_dropped() { return dropped_.exchange(0, std::memory_order_relaxed); }

 private:
  /// What follows the first word of an entry. The query and the reply come after it.
  struct Head {
    Exchange::Facts facts;
    std::size_t query_bytes;
    std::size_t reply_bytes;
  };

  Queue(std::uint64_t* words, std::size_t bytes);

  static std::size_t entry_bytes(std::size_t text_bytes);
  std::atomic_ref<std::uint64_t> word_at(std::uint64_t position);
  std::uint64_t write(std::uint64_t position, std::string_view bytes);

  /// An entry's first word is its size, and is written last. Free room is all zeros.
  std::unique_ptr<std::uint64_t, void (*)(void*)> words_;
  std::size_t capacity_;

  // Positions count bytes since the start, and never wrap.
  alignas(64) std::atomic<std::uint64_t> reserved_ = 0;
  alignas(64) std::atomic<std::uint64_t> freed_ = 0;
  alignas(64) std::atomic<std::uint64_t> dropped_ = 0;
};

}  // namespace waymark::events
