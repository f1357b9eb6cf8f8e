#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "node/events/queue.hpp"

namespace waymark::events {

/// The queues of the services of one configuration: all that a query thread knows of log events.
/// It is held by a shared pointer, and used through `OpenExchange` from any thread.
class Recorder : public std::enable_shared_from_this<Recorder> {
 public:
  /// One or more, in the order of `logging.services`.
  explicit Recorder(std::vector<std::shared_ptr<Queue>> queues);

  const std::vector<std::shared_ptr<Queue>>& queues() const { return queues_; }

 private:
  friend class OpenExchange;

  std::vector<std::shared_ptr<Queue>> queues_;
  std::uint64_t series_;
  alignas(64) mutable std::atomic<std::uint64_t> exchanges_ = 0;
  mutable std::atomic<std::size_t> kept_bytes_ = 0;  // of queries whose replies are awaited
};

/// A query whose reply is still to come. It records nothing unless `end` is called, and an empty
/// one ignores every call.
class OpenExchange {
 public:
  OpenExchange() = default;

  /// It only views `recorder` and `query`, until `keep`.
  OpenExchange(const Recorder& recorder, Direction direction, std::string_view query);

  /// Copies the query, for a reply that will come later. The copies together may be as large as
  /// one queue. Past that, or if no queue has room, the exchange is dropped and this is left empty.
  void keep() {
    if (recorder_ != nullptr && !kept_) {
      copy_or_drop();
    }
  }

  /// Queues the exchange for each service, and leaves this empty.
  void end(std::string_view reply, int status = kReplied) {
    if (recorder_ != nullptr) {
      record(reply, status);
    }
  }

 private:
  struct Kept {
    Kept(const Recorder& owner, std::string_view text);
    ~Kept();
    Kept(const Kept&) = delete;
    Kept& operator=(const Kept&) = delete;

    std::shared_ptr<const Recorder> recorder;
    std::string query;
  };

  void copy_or_drop();
  void record(std::string_view reply, int status);

  const Recorder* recorder_ = nullptr;
  Direction direction_ = Direction::kIncoming;
  Timestamp asked_;
  std::string_view query_;
  std::unique_ptr<Kept> kept_;
};

}  // namespace waymark::events
