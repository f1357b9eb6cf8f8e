#include "node/net/http2.hpp"

#include <algorithm>
#include <array>
#include <new>

#include "node/net/http1.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {
namespace {

// Bytes are taken as they come and bounded by the body limits, so windows only need to be wide
// enough for a long link.
constexpr std::uint32_t kStreamWindow = 1 << 20;
constexpr std::int32_t kConnectionWindow = 4 << 20;

constexpr std::size_t kFrameSize = 16 << 10;
constexpr std::size_t kSpareContinuations = 8;
constexpr std::size_t kMostUnsentAcks = 256;
constexpr std::size_t kSpareQueuedFrames = 16'384;
constexpr std::size_t kMostSettings = 32;
constexpr std::uint64_t kResetBurst = 1000;
constexpr std::uint64_t kResetsPerSecond = 100;

std::string_view view(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

bool carries_message(const nghttp2_frame* frame) {
  return frame->hd.type == NGHTTP2_HEADERS || frame->hd.type == NGHTTP2_DATA;
}

bool ends_stream(const nghttp2_frame* frame) {
  return carries_message(frame) && (frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0;
}

/// These calls of nghttp2's fail only for want of memory.
void expect_memory(int code) {
  if (code != 0) {
    throw std::bad_alloc();
  }
}

}  // namespace

struct Http2::Events {
  /// An exception must not unwind through nghttp2.
  template <typename Event>
  static int tell(void* self, Event event) noexcept {
    try {
      event(*static_cast<Http2*>(self));
      return 0;
    } catch (const std::bad_alloc&) {
      return NGHTTP2_ERR_CALLBACK_FAILURE;
    }
  }

  static int begin_headers(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    return tell(self, [&](Http2& http2) {
      if (frame->hd.type == NGHTTP2_HEADERS && frame->headers.cat == NGHTTP2_HCAT_REQUEST) {
        http2.on_begin_headers(frame->hd.stream_id);
      }
    });
  }

  static int header(nghttp2_session*, const nghttp2_frame* frame, const std::uint8_t* name,
                    std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                    std::uint8_t, void* self) {
    return tell(self, [&](Http2& http2) {
      http2.on_header(frame->hd.stream_id, view(name, name_size), view(value, value_size));
    });
  }

  static int data(nghttp2_session*, std::uint8_t, std::int32_t stream, const std::uint8_t* bytes,
                  std::size_t size, void* self) {
    return tell(self, [&](Http2& http2) { http2.on_data(stream, view(bytes, size)); });
  }

  static int received(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    return tell(self, [&](Http2& http2) {
      if (carries_message(frame)) {
        http2.on_frame(frame->hd.stream_id, frame->hd.type == NGHTTP2_HEADERS, ends_stream(frame));
      }
    });
  }

  static int sent(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    return tell(self, [&](Http2& http2) {
      if (ends_stream(frame)) {
        http2.on_sent_last_frame(frame->hd.stream_id);
      } else if (frame->hd.type == NGHTTP2_GOAWAY && frame->goaway.error_code != 0) {
        http2.fault_ = nghttp2_http2_strerror(frame->goaway.error_code);
      }
    });
  }

  static int close(nghttp2_session*, std::int32_t stream, std::uint32_t code, void* self) {
    return tell(self, [&](Http2& http2) { http2.on_close(stream, code); });
  }

  static ssize_t read(nghttp2_session*, std::int32_t stream, std::uint8_t* into, std::size_t most,
                      std::uint32_t* flags, nghttp2_data_source*, void* self) {
    const auto piece = static_cast<Http2*>(self)->read_body(stream, most);
    if (!piece) {
      return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    }
    if (piece->is_last) {
      *flags |= NGHTTP2_DATA_FLAG_EOF;
    }
    return static_cast<ssize_t>(piece->bytes.copy(reinterpret_cast<char*>(into), most));
  }
};

Http2::Http2(Side side, std::uint32_t streams, std::size_t header_bytes)
    : most_queued_(kSpareQueuedFrames + 2 * std::size_t{streams}) {
  nghttp2_session_callbacks* events = nullptr;
  expect_memory(nghttp2_session_callbacks_new(&events));
  const std::shared_ptr<nghttp2_session_callbacks> events_owner(events,
                                                                nghttp2_session_callbacks_del);
  nghttp2_session_callbacks_set_on_begin_headers_callback(events, Events::begin_headers);
  nghttp2_session_callbacks_set_on_header_callback(events, Events::header);
  nghttp2_session_callbacks_set_on_data_chunk_recv_callback(events, Events::data);
  nghttp2_session_callbacks_set_on_frame_recv_callback(events, Events::received);
  nghttp2_session_callbacks_set_on_frame_send_callback(events, Events::sent);
  nghttp2_session_callbacks_set_on_stream_close_callback(events, Events::close);

  nghttp2_option* options = nullptr;
  expect_memory(nghttp2_option_new(&options));
  const std::shared_ptr<nghttp2_option> options_owner(options, nghttp2_option_del);
  nghttp2_option_set_no_closed_streams(options, 1);
  nghttp2_option_set_max_outbound_ack(options, kMostUnsentAcks);
  nghttp2_option_set_max_settings(options, kMostSettings);
  nghttp2_option_set_max_continuations(options, header_bytes / kFrameSize + kSpareContinuations);
  nghttp2_option_set_stream_reset_rate_limit(options, kResetBurst, kResetsPerSecond);
  nghttp2_option_set_peer_max_concurrent_streams(options, 100);

  nghttp2_session* made = nullptr;
  expect_memory(side == Side::kServer ? nghttp2_session_server_new2(&made, events, this, options)
                                      : nghttp2_session_client_new2(&made, events, this, options));
  session_.reset(made);

  const std::array<nghttp2_settings_entry, 4> settings{{
      {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, streams},
      {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, kStreamWindow},
      {NGHTTP2_SETTINGS_MAX_HEADER_LIST_SIZE, static_cast<std::uint32_t>(header_bytes)},
      {NGHTTP2_SETTINGS_ENABLE_PUSH, 0},
  }};
  const std::size_t count = settings.size() - (side == Side::kServer ? 1 : 0);
  expect_memory(nghttp2_submit_settings(made, NGHTTP2_FLAG_NONE, settings.data(), count));
  expect_memory(
      nghttp2_session_set_local_window_size(made, NGHTTP2_FLAG_NONE, 0, kConnectionWindow));
}

void Http2::receive(std::string_view bytes) {
  if (broken_ || bytes.empty()) {
    return;
  }
  const ssize_t taken = nghttp2_session_mem_recv(
      session(), reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  if (taken < 0) {
    broken_ = true;
    fault_ = nghttp2_strerror(static_cast<int>(taken));
  } else if (nghttp2_session_get_outbound_queue_size(session()) > most_queued_) {
    // nghttp2 bounds only its acknowledgements, not the resets that a peer can make it queue.
    broken_ = true;
    fault_ = "the peer sends but does not read";
  }
}

void Http2::send(std::string& output) {
  while (!broken_ && output.size() < kOutputBatch) {
    const std::uint8_t* bytes = nullptr;
    const ssize_t size = nghttp2_session_mem_send(session(), &bytes);
    if (size < 0) {
      broken_ = true;
      fault_ = nghttp2_strerror(static_cast<int>(size));
    }
    if (size <= 0) {
      return;
    }
    output.append(view(bytes, size));
  }
}

bool Http2::is_over() const {
  return broken_ || (nghttp2_session_want_read(session()) == 0 && !has_frames());
}

std::span<const nghttp2_nv> Http2::header_list(std::initializer_list<HeaderView> own,
                                               const Headers& more) {
  thread_local std::string text;
  thread_local std::vector<nghttp2_nv> list;
  text.clear();
  list.clear();
  const auto add = [](std::string_view name, std::string_view value) {
    append_header_text(text, name);
    append_header_text(text, value);
    list.push_back({.namelen = name.size(), .valuelen = value.size()});
  };
  for (const HeaderView& header : own) {
    if (!header.value.empty()) {
      add(header.name, header.value);
    }
  }
  for (const Header& header : more) {
    // RFC 9113 §8.2.2 forbids it.
    if (!same_token(header.name, "connection")) {
      add(header.name, header.value);
    }
  }
  auto* next = reinterpret_cast<std::uint8_t*>(text.data());
  for (nghttp2_nv& header : list) {
    header.name = next;
    header.value = next + header.namelen;
    next = header.value + header.valuelen;
  }
  return list;
}

nghttp2_data_provider Http2::body_provider() {
  return {.read_callback = Events::read};
}

void Http2::reset_stream(std::int32_t stream, std::uint32_t code) {
  if (nghttp2_submit_rst_stream(session(), NGHTTP2_FLAG_NONE, stream, code) != 0) {
    broken_ = true;
  }
}

}  // namespace waymark::net
