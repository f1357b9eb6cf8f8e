#pragma once

#include <cstdint>
#include <string_view>

#include "coverage/base/time.hpp"

/// NENA log events: a copy of each LoST query and reply for each logging service.
/// docs/log-events.md says what is sent, and when an event is lost.
namespace waymark::events {

/// Of the query. Its reply goes the other way.
enum class Direction { kIncoming, kOutgoing };

inline constexpr int kReplied = 200;
inline constexpr int kConnectionFailed = 502;
inline constexpr int kNoReplyInTime = 504;

/// A query and its reply, as the bytes that were sent. They are queued together, so that a full
/// queue never parts them, and the reply's event can take its ids from the query.
struct Exchange {
  static constexpr std::uint64_t kEvents = 2;

  struct Facts {
    std::uint64_t series = 0;  // random; with `number`, it makes the query's id
    std::uint64_t number = 0;
    Timestamp asked;
    Timestamp ended;
    Direction direction = Direction::kIncoming;
    int status = kReplied;  // the reply's in HTTP, or one of the above for want of a reply
  };

  Facts facts;
  std::string_view query;
  std::string_view reply;
};

}  // namespace waymark::events
