#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "node/net/http.hpp"

namespace waymark::net {

/// The start line and headers of a message. The views last until the parser is reset.
struct Http1Head {
  std::string_view method;
  std::string_view target;
  int status = 0;
  HttpVersion version = HttpVersion::k11;
  std::vector<HeaderView> headers;
  std::optional<std::uint64_t> content_length;
  bool keep_alive = false;
  bool expects_continue = false;
};

/// Reads HTTP/1 messages, one after another, with Beast. It keeps no input but the head: each call
/// takes what it can from the front of `input`, and the caller offers the rest again, with more.
class Http1Parser {
 public:
  enum class Kind { kRequest, kReply, kReplyToHead };
  enum class Step {
    kNeedMore,
    kHead,       ///< `head` is complete.
    kBody,       ///< `piece` is the next of the body, and may be empty.
    kOversized,  ///< The head, a chunk's header or the trailers are past the limit.
    kMalformed,  ///< `error` says how.
  };

  Http1Parser(Kind kind, std::size_t header_limit);
  ~Http1Parser();

  /// Makes ready for the next message.
  void reset(Kind kind);

  /// Not once `is_done`.
  Step parse(std::string_view& input);
  bool is_done() const;
  /// Whether the message is whole if the connection ends here.
  bool ends_with_connection() const;

  bool has_head() const;
  const Http1Head& head() const;
  /// A view into the input.
  std::string_view piece() const;
  const std::string& error() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// Appends `text` with each control character as a space, so that it cannot end a header.
void append_header_text(std::string& out, std::string_view text);
/// Appends `name: value` and the line's end.
void append_header(std::string& out, std::string_view name, std::string_view value);

std::string_view reason_phrase(int status);

}  // namespace waymark::net
