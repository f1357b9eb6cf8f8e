// The client's side of HTTP/2.

#include <charconv>
#include <unordered_map>

#include "node/net/client_call.hpp"
#include "node/net/http2.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {
namespace {

constexpr std::uint32_t kMostStreams = 128;

/// nghttp2 has checked that `content_length` is a number.
bool is_too_long(const ClientRequest& request, std::string_view content_length) {
  std::uint64_t length = 0;
  std::from_chars(content_length.data(), content_length.data() + content_length.size(), length);
  return request.method != "HEAD" && length > request.max_reply_bytes;
}

class Http2ClientSession final : public ClientSession, private Http2 {
 public:
  explicit Http2ClientSession(Finished finished)
      : Http2(Side::kClient, 0, kMostHeaderBytes), finished_(std::move(finished)) {}

  void start(ClientCall& exchange) override {
    const ClientRequest& request = exchange.request;
    const std::string length = exchange.states_length() ? std::to_string(request.body.size()) : "";
    const auto list = header_list({{":method", request.method},
                                   {":scheme", "https"},
                                   {":authority", request.url.authority()},
                                   {":path", request.url.target},
                                   {"content-length", length}},
                                  request.headers);
    const nghttp2_data_provider provider = body_provider();
    exchange.stream = nghttp2_submit_request(session(), nullptr, list.data(), list.size(),
                                             request.body.empty() ? nullptr : &provider, nullptr);
    if (exchange.stream < 0) {
      finished_(exchange,
                Fault{ClientError::Kind::kClosed, nghttp2_strerror(exchange.stream), true});
      return;
    }
    streams_.emplace(exchange.stream, Stream{&exchange, request.body});
  }

  void abandon(ClientCall& exchange) override {
    streams_.erase(exchange.stream);
    reset_stream(exchange.stream, NGHTTP2_CANCEL);
    // Its answer shows that the server was slow over this request, and is not frozen.
    if (!std::exchange(awaits_ping_, true)) {
      nghttp2_submit_ping(session(), NGHTTP2_FLAG_NONE, nullptr);
    }
  }

  void consume(std::string_view bytes) override {
    awaits_ping_ = awaits_ping_ && bytes.empty();
    receive(bytes);
  }

  bool produce(std::string& output) override {
    send(output);
    if (is_over()) {
      end(fault().empty() ? Fault{ClientError::Kind::kClosed, "the server ended the session"}
                          : Fault{ClientError::Kind::kProtocol, "HTTP/2 failed: " + fault()},
          false);
    }
    return output.size() >= kOutputBatch;
  }

  void end(const Fault& cause, bool /*in_good_order*/) override {
    while (!streams_.empty()) {
      finish(streams_.begin()->first, cause);
    }
  }

  std::size_t active() const override { return streams_.size(); }

  std::size_t capacity() const override {
    if (is_over() || nghttp2_session_check_request_allowed(session()) == 0) {
      return 0;
    }
    return std::min(kMostStreams, nghttp2_session_get_remote_settings(
                                      session(), NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS));
  }

 private:
  struct Stream {
    ClientCall* exchange;
    std::string_view unsent_body;
    std::size_t header_bytes = 0;
  };

  Stream* find(std::int32_t id) {
    const auto found = streams_.find(id);
    return found == streams_.end() ? nullptr : &found->second;
  }

  void on_header(std::int32_t id, std::string_view name, std::string_view value) override {
    Stream* stream = find(id);
    if (stream == nullptr) {
      return;
    }
    stream->exchange->has_begun_reply = true;
    ClientReply& reply = stream->exchange->reply;
    stream->header_bytes += name.size() + value.size() + kHeaderOverhead;
    if (stream->header_bytes > kMostHeaderBytes) {
      give_up(id, Fault::too_large("headers are", kMostHeaderBytes));
    } else if (name == ":status") {
      // Whatever came before was an interim reply.
      reply = {.version = HttpVersion::k2};
      std::from_chars(value.data(), value.data() + value.size(), reply.status);
    } else if (name == "content-length" && is_too_long(stream->exchange->request, value)) {
      give_up(id, Fault::too_large("body is", stream->exchange->request.max_reply_bytes));
    } else {
      reply.headers.push_back({std::string(name), std::string(value)});
    }
  }

  void on_data(std::int32_t id, std::string_view bytes) override {
    if (const Stream* stream = find(id)) {
      if (auto fault = stream->exchange->take_body(bytes)) {
        give_up(id, std::move(*fault));
      }
    }
  }

  void on_frame(std::int32_t id, bool /*is_headers*/, bool ends_stream) override {
    if (const Stream* stream = ends_stream ? find(id) : nullptr) {
      if (!stream->unsent_body.empty()) {
        reset_stream(id, NGHTTP2_CANCEL);
      }
      finish(id, std::nullopt);
    }
  }

  void on_close(std::int32_t id, std::uint32_t code) override {
    if (find(id) != nullptr) {
      const auto kind = code == NGHTTP2_PROTOCOL_ERROR ? ClientError::Kind::kProtocol
                                                       : ClientError::Kind::kClosed;
      finish(id, Fault{kind, fmt::format("the stream was reset: {}", nghttp2_http2_strerror(code)),
                       code == NGHTTP2_REFUSED_STREAM});
    }
  }

  std::optional<BodyPiece> read_body(std::int32_t id, std::size_t most) override {
    Stream* stream = find(id);
    if (stream == nullptr) {
      return std::nullopt;
    }
    const std::string_view piece = stream->unsent_body.substr(0, most);
    stream->unsent_body.remove_prefix(piece.size());
    return BodyPiece{piece, stream->unsent_body.empty()};
  }

  void give_up(std::int32_t id, Fault cause) {
    reset_stream(id, NGHTTP2_CANCEL);
    finish(id, std::move(cause));
  }

  void finish(std::int32_t id, std::optional<Fault> cause) {
    finished_(*streams_.extract(id).mapped().exchange, std::move(cause));
  }

  Finished finished_;
  std::unordered_map<std::int32_t, Stream> streams_;
  bool awaits_ping_ = false;
};

}  // namespace

std::unique_ptr<ClientSession> speak_http2(ClientSession::Finished finished) {
  return std::make_unique<Http2ClientSession>(std::move(finished));
}

}  // namespace waymark::net
