#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "node/net/client.hpp"

namespace waymark::net {

class Upstream;

/// Why an exchange has no reply.
struct Fault {
  ClientError::Kind kind;
  std::string cause;
  bool was_not_processed = false;  ///< The server has said so, and it is safe to send again.

  static Fault too_large(std::string_view what, std::size_t limit) {
    return {ClientError::Kind::kTooLarge,
            fmt::format("the reply's {} over the limit of {} bytes", what, limit)};
  }
};

/// One request of a Client, and its reply so far.
struct ClientCall {
  ClientRequest request;
  std::size_t& large_replies;  ///< The bytes that all unfinished replies of the Client are charged.
  std::size_t charged = 0;
  ClientReply reply;
  bool has_begun_reply = false;
  int attempts = 0;
  bool reuses_connection = false;  ///< In its latest attempt.
  Upstream* upstream = nullptr;    ///< The connection that carries it now.
  std::int32_t stream = 0;

  /// RFC 9110 §8.6: a method that has no use for a body does not state a length of 0.
  bool states_length() const {
    return !request.body.empty() || request.method == "POST" || request.method == "PUT";
  }

  /// Adds to the reply's body. Large replies share a bound, so that many are no worse than a few.
  std::optional<Fault> take_body(std::string_view piece) {
    constexpr std::size_t kFreeBytes = 64 << 10;
    constexpr std::size_t kLeastShared = 64 << 20;
    const std::size_t size = reply.body.size() + piece.size();
    if (size > request.max_reply_bytes) {
      return Fault::too_large("body is", request.max_reply_bytes);
    }
    if (size > kFreeBytes) {
      large_replies += size - std::exchange(charged, size);
      const std::size_t shared = std::max(request.max_reply_bytes, kLeastShared);
      if (large_replies > shared) {
        return Fault::too_large("body and others under way are", shared);
      }
    }
    reply.body.append(piece);
    return std::nullopt;
  }

  void discharge() { large_replies -= std::exchange(charged, 0); }
};

/// The client's side of one HTTP version on one connection. It has no socket.
class ClientSession {
 public:
  /// Told when an exchange leaves the session by itself: with a whole reply, or a fault.
  using Finished = Callback<ClientCall&, std::optional<Fault>>;

  static constexpr std::size_t kMostHeaderBytes = 64 << 10;

  virtual ~ClientSession() = default;

  /// The exchange must last until it has finished or been abandoned.
  virtual void start(ClientCall& exchange) = 0;
  virtual void abandon(ClientCall& exchange) = 0;

  virtual void consume(std::string_view bytes) = 0;
  /// Appends up to a batch. True if there may be more.
  virtual bool produce(std::string& output) = 0;
  /// The connection has ended: every exchange finishes, with this fault unless its reply is whole.
  virtual void end(const Fault& fault, bool in_good_order) = 0;

  virtual std::size_t active() const = 0;
  /// How many exchanges it can carry at once; 0 when it will take no more.
  virtual std::size_t capacity() const = 0;
};

std::unique_ptr<ClientSession> speak_http1(ClientSession::Finished finished);
std::unique_ptr<ClientSession> speak_http2(ClientSession::Finished finished);

}  // namespace waymark::net
