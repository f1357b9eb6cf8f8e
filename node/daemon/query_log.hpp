#pragma once

#include <filesystem>
#include <memory>

#include "node/lost/query.hpp"
#include "node/lost/reply_writer.hpp"
#include "node/net/url.hpp"

namespace waymark::daemon {

/// The opt-in file with a line of JSON for each query, the caller's location included. A thread of
/// its own writes it, and a slow disk loses lines but delays no query. Any thread.
class QueryLog {
 public:
  /// What is kept of a query until its reply is known.
  struct Entry {
    /// For a request that was not, or could not be, read.
    explicit Entry(const net::Address& from) : client(from.to_string()), kind("unread") {}
    Entry(const lost::Query& query, const net::Address& from);

    std::string client;
    std::string_view kind;
    std::string service;
    std::string call_id;
    std::string location;
  };

  /// Appends to `file`. A new one can be read by its owner alone.
  static Result<std::shared_ptr<const QueryLog>> open(const std::filesystem::path& file);

  /// Waits until the queued lines are written.
  ~QueryLog();

  /// Queues a line. The log's thread reads a copy of `reply`, to say where it sent the caller.
  void write(Entry entry, const lost::Outcome& outcome, std::string_view reply,
             std::chrono::microseconds took) const;

 private:
  QueryLog();
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::daemon
