#pragma once

#include <nghttp2/nghttp2.h>

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/owned.hpp"
#include "node/net/http.hpp"

namespace waymark::net {

/// An nghttp2 session with its limits set, for either side. A subclass hears of its events.
class Http2 {
 public:
  Http2(const Http2&) = delete;
  Http2& operator=(const Http2&) = delete;

 protected:
  enum class Side { kClient, kServer };

  /// RFC 9113 §6.5.2: what each header counts for, besides its name and value.
  static constexpr std::size_t kHeaderOverhead = 32;

  Http2(Side side, std::uint32_t streams, std::size_t header_bytes);
  virtual ~Http2() = default;

  nghttp2_session* session() const { return session_.get(); }

  /// Takes bytes from the peer, with events on the way.
  void receive(std::string_view bytes);
  /// Appends frames to `output` until that holds a batch, with events on the way.
  void send(std::string& output);
  /// Why the session broke, or empty.
  const std::string& fault() const { return fault_; }
  /// After a fatal error, nghttp2 allows nothing but the session's deletion.
  bool is_broken() const { return broken_; }
  /// True when nothing is left to send or to wait for.
  bool is_over() const;
  bool has_frames() const { return !broken_ && nghttp2_session_want_write(session()) != 0; }

  /// Headers as nghttp2 takes them; valid until the thread's next call.
  static std::span<const nghttp2_nv> header_list(std::initializer_list<HeaderView> own,
                                                 const Headers& more);
  /// Makes nghttp2 ask `read_body`.
  static nghttp2_data_provider body_provider();
  void reset_stream(std::int32_t stream, std::uint32_t code);

  virtual void on_begin_headers(std::int32_t /*stream*/) {}
  virtual void on_header(std::int32_t stream, std::string_view name, std::string_view value) = 0;
  virtual void on_data(std::int32_t stream, std::string_view bytes) = 0;
  /// After a whole HEADERS block or DATA frame.
  virtual void on_frame(std::int32_t stream, bool is_headers, bool ends_stream) = 0;
  virtual void on_sent_last_frame(std::int32_t /*stream*/) {}
  virtual void on_close(std::int32_t stream, std::uint32_t code) = 0;

  struct BodyPiece {
    std::string_view bytes;
    bool is_last = true;
  };
  /// Takes up to `most` bytes of the body being sent. Nothing: the stream has been given up.
  virtual std::optional<BodyPiece> read_body(std::int32_t stream, std::size_t most) = 0;

 private:
  struct Events;
  Owned<nghttp2_session, nghttp2_session_del> session_;
  std::size_t most_queued_;
  std::string fault_;
  bool broken_ = false;  ///< nghttp2 must not be driven any further.
};

}  // namespace waymark::net
