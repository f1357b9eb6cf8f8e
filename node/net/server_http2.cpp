// The server's side of HTTP/2. Whole requests wait in a queue and are handled outside nghttp2's
// callbacks, so one that is reset at once costs no handler, and the queue can be held back.

#include <fmt/format.h>

#include <charconv>
#include <deque>
#include <unordered_map>

#include "node/net/connection_set.hpp"
#include "node/net/http2.hpp"
#include "node/net/session.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {
namespace {

/// With this much of its answers unsent, a connection's further requests wait.
constexpr std::size_t kMostUnsent = 1 << 20;
/// A connection may hold this many ordinary bodies of the largest size.
constexpr std::size_t kBodiesPerConnection = 16;
constexpr std::size_t kSpareStreams = 256;
constexpr Ticks kTimeToReadRefusal = std::chrono::seconds(1);
constexpr Ticks kTimeToHeedGoAway = std::chrono::milliseconds(250);

struct Stream {
  enum class Phase { kHead, kBody, kWhole, kAnswered };

  Phase phase = Phase::kHead;
  Deadline deadline;
  std::string head;  ///< Each name and value, ended by a NUL, which HTTP/2 forbids in them.
  std::size_t head_size = 0;
  std::string body;  ///< The request's, and then the answer's.
  std::size_t sent = 0;
  std::size_t body_limit = 0;
  std::size_t charged = 0;
  bool trusted = false;  ///< The handler allows this request more than others.
  bool head_only = false;
};

using Streams = std::unordered_map<std::int32_t, Stream>;

/// Closed streams, kept with their buffers so that a request allocates nothing of ours.
thread_local std::vector<Streams::node_type> spare_streams;

class Http2Session final : public Session, private Http2 {
 public:
  explicit Http2Session(const Caller& caller)
      : Http2(Side::kServer, caller.connection_set.limits().streams,
              caller.connection_set.limits().header_bytes),
        caller_(caller),
        connection_set_(caller.connection_set) {}

  void consume(std::string_view bytes) override {
    receive(bytes);
    for (int handled = 0; handled < kRequestsPerTurn && can_dispatch(); ++handled) {
      const std::int32_t id = whole_.front();
      whole_.pop_front();
      dispatch(id, streams_.at(id));
    }
  }

  void respond(std::int32_t id, const Answer& answer) override {
    --unanswered_;
    if (Stream* stream = find(id)) {
      submit(id, *stream, answer);
    }
  }

  void produce() override {
    send(caller_.output);
    output_is_full_ = caller_.output.size() >= kOutputBatch;
    if (unsent_ == 0) {
      reply_deadline_.clear();
    } else if (!reply_deadline_.is_set()) {
      reply_deadline_.set(connection_set_.request_deadline());
    }
  }

  Status status() const override {
    return {
        .wants_input = !can_dispatch(),
        .has_requests = can_dispatch(),
        .has_output = output_is_full_ && has_frames(),
        .owes_answers = unanswered_ > 0 && !streams_.empty(),
        .is_idle = streams_.empty(),
        .is_over = is_over(),
        .held = held_,
    };
  }

  bool tick() override {
    if (reply_deadline_.has_passed(connection_set_.now())) {
      quit();
      return true;
    }
    bool changed = false;
    if (last_call_.has_passed(connection_set_.now())) {
      last_call_.clear();
      nghttp2_submit_goaway(session(), NGHTTP2_FLAG_NONE,
                            nghttp2_session_get_last_proc_stream_id(session()), NGHTTP2_NO_ERROR,
                            nullptr, 0);
      changed = true;
    }
    for (auto& [id, stream] : streams_) {
      if (stream.deadline.has_passed(connection_set_.now())) {
        expire(id, stream);
        changed = true;
      }
    }
    return changed;
  }

  /// RFC 9113 §6.8: a warning first, so that requests already on their way are not lost.
  void drain() override {
    nghttp2_submit_shutdown_notice(session());
    last_call_.set(connection_set_.now() + kTimeToHeedGoAway);
  }

  void quit() override { nghttp2_session_terminate_session(session(), NGHTTP2_NO_ERROR); }

  void shed() override {
    for (auto& [id, stream] : streams_) {
      if (stream.phase == Stream::Phase::kBody && !stream.trusted) {
        refuse(id, stream, connection_set_.out_of_memory());
      }
    }
  }

 private:
  Stream* find(std::int32_t id) {
    const auto found = streams_.find(id);
    return found == streams_.end() ? nullptr : &found->second;
  }

  /// A stream that was reset counts until its handler answers, so resets buy no extra work.
  bool can_dispatch() const {
    return !whole_.empty() && !is_broken() && unanswered_ < connection_set_.limits().streams &&
           unsent_ < kMostUnsent;
  }

  void on_begin_headers(std::int32_t id) override {
    if (!spare_streams.empty()) {
      spare_streams.back().key() = id;
      streams_.insert(std::move(spare_streams.back()));
      spare_streams.pop_back();
    }
    streams_[id].deadline.set(connection_set_.request_deadline());
  }

  void on_header(std::int32_t id, std::string_view name, std::string_view value) override {
    Stream* stream = find(id);
    if (stream == nullptr || stream->phase != Stream::Phase::kHead) {
      return;
    }
    stream->head_size += name.size() + value.size() + kHeaderOverhead;
    if (stream->head_size <= connection_set_.limits().header_bytes) {
      stream->head.append(name).append(1, '\0').append(value).append(1, '\0');
    }
  }

  void on_data(std::int32_t id, std::string_view bytes) override {
    Stream* stream = find(id);
    if (stream == nullptr || stream->phase != Stream::Phase::kBody) {
      return;
    }
    if (stream->body.size() + bytes.size() > stream->body_limit) {
      refuse(id, *stream, connection_set_.body_too_large(head_of(*stream), stream->body_limit));
      return;
    }
    if (stream->trusted) {
      stream->deadline.earn(bytes.size(), connection_set_.request_deadline());
    } else if (held_ >
               kMostUnsent + unsent_ + kBodiesPerConnection * connection_set_.limits().body_bytes) {
      refuse(id, *stream, connection_set_.out_of_memory());
      return;
    }
    stream->body.append(bytes);
    charge(*stream);
  }

  void on_frame(std::int32_t id, bool is_headers, bool ends_stream) override {
    Stream* stream = find(id);
    if (stream != nullptr && is_headers && stream->phase == Stream::Phase::kHead) {
      begin_request(id, *stream, ends_stream);
    }
    if (stream != nullptr && ends_stream && stream->phase == Stream::Phase::kBody) {
      stream->phase = Stream::Phase::kWhole;
      stream->deadline.clear();
      whole_.push_back(id);
    }
  }

  /// RFC 9113 §8.1: after an early answer, ask the client to stop sending. Not at once, as curl
  /// drops an answer that arrives together with the reset.
  void on_sent_last_frame(std::int32_t id) override {
    Stream* stream =
        nghttp2_session_get_stream_remote_close(session(), id) == 0 ? find(id) : nullptr;
    if (stream != nullptr) {
      stream->deadline.set(connection_set_.now() + kTimeToReadRefusal);
    }
  }

  void on_close(std::int32_t id, std::uint32_t /*code*/) override {
    auto node = streams_.extract(id);
    if (!node) {
      return;
    }
    Stream& stream = node.mapped();
    held_ -= stream.charged;
    if (stream.phase == Stream::Phase::kAnswered) {
      unsent_ -= stream.body.size() - stream.sent;
    } else if (stream.phase == Stream::Phase::kWhole) {
      std::erase(whole_, id);
    }
    if (spare_streams.size() < kSpareStreams) {
      recycle(stream.head);
      recycle(stream.body);
      stream = {.head = std::move(stream.head), .body = std::move(stream.body)};
      spare_streams.push_back(std::move(node));
    }
  }

  std::optional<BodyPiece> read_body(std::int32_t id, std::size_t most) override {
    Stream* stream = find(id);
    if (stream == nullptr) {
      return std::nullopt;
    }
    const auto piece = std::string_view(stream->body).substr(stream->sent, most);
    stream->sent += piece.size();
    unsent_ -= piece.size();
    reply_deadline_.earn(piece.size(), connection_set_.request_deadline());
    return BodyPiece{piece, stream->sent == stream->body.size()};
  }

  /// Valid until the next call.
  Request head_of(const Stream& stream) {
    Request request = caller_.request();
    request.version = HttpVersion::k2;
    headers_.clear();
    const char* next = stream.head.c_str();
    while (*next != '\0') {
      const std::string_view name = next;
      const std::string_view value = next + name.size() + 1;
      next = value.data() + value.size() + 1;
      if (name == ":method") {
        request.method = value;
      } else if (name == ":path") {
        request.target = value;
      } else if (name != ":scheme") {
        headers_.push_back({name == ":authority" ? "host" : name, value});
      }
    }
    request.headers = headers_;
    return request;
  }

  void begin_request(std::int32_t id, Stream& stream, bool has_no_body) {
    stream.phase = Stream::Phase::kBody;
    const Request head = head_of(stream);
    stream.head_only = head.method == "HEAD";
    if (stream.head_size > connection_set_.limits().header_bytes) {
      refuse(id, stream, connection_set_.head_too_large());
      return;
    }
    stream.body_limit = connection_set_.body_limit(head);
    stream.trusted = stream.body_limit > connection_set_.limits().body_bytes;
    charge(stream);
    // nghttp2 has checked that it is a number, and holds the body to it.
    const std::string_view length_text = head.header("content-length").value_or("0");
    std::uint64_t length = 0;
    std::from_chars(length_text.data(), length_text.data() + length_text.size(), length);
    if (length > stream.body_limit) {
      refuse(id, stream, connection_set_.body_too_large(head, stream.body_limit));
    } else if (!has_no_body && same_token(head.header("expect").value_or(""), "100-continue")) {
      const auto list = header_list({{":status", "100"}}, {});
      nghttp2_submit_headers(session(), NGHTTP2_FLAG_NONE, id, nullptr, list.data(), list.size(),
                             nullptr);
    }
  }

  void dispatch(std::int32_t id, Stream& stream) {
    // An answer given at once takes the stream's buffer while the handler still views the body.
    body_.swap(stream.body);
    charge(stream);
    Request request = head_of(stream);
    request.body = body_;
    request.body_storage = &body_;
    ++unanswered_;
    connection_set_.handle(request, caller_.connection, id);
    recycle(body_);
  }

  void expire(std::int32_t id, Stream& stream) {
    if (stream.phase == Stream::Phase::kAnswered) {
      stream.deadline.clear();
      reset_stream(id, NGHTTP2_NO_ERROR);
      return;
    }
    // An unfinished header block holds up the whole connection.
    const bool is_stuck = stream.phase == Stream::Phase::kHead;
    refuse(id, stream, connection_set_.timed_out());
    if (is_stuck) {
      quit();
    }
  }

  void refuse(std::int32_t id, Stream& stream, const Refusal& refusal) {
    stream.deadline.clear();
    recycle(stream.body);
    submit(id, stream, answer_of(refusal));
  }

  void submit(std::int32_t id, Stream& stream, const Answer& answer) {
    const fmt::format_int status(answer.status);
    const fmt::format_int length(answer.body.size());
    const auto list = header_list({{":status", status.c_str()},
                                   {"date", connection_set_.date()},
                                   {"content-type", answer.content_type},
                                   {"content-length", answer.is_bodiless() ? "" : length.c_str()}},
                                  answer.headers);
    if (!stream.head_only && !answer.is_bodiless()) {
      answer.keep_body(stream.body);
    }
    stream.phase = Stream::Phase::kAnswered;
    unsent_ += stream.body.size();
    charge(stream);
    const nghttp2_data_provider provider = body_provider();
    if (nghttp2_submit_response(session(), id, list.data(), list.size(),
                                stream.body.empty() ? nullptr : &provider) != 0) {
      reset_stream(id, NGHTTP2_INTERNAL_ERROR);
    }
  }

  void charge(Stream& stream) {
    const std::size_t held = stream.head.size() + (stream.trusted ? 0 : stream.body.size());
    held_ += held - std::exchange(stream.charged, held);
  }

  const Caller& caller_;
  ConnectionSet& connection_set_;
  Streams streams_;
  std::deque<std::int32_t> whole_;  ///< Requests that wait for the handler.
  std::vector<HeaderView> headers_;
  std::string body_;  ///< Of the request being handled.
  std::size_t unanswered_ = 0;
  std::size_t unsent_ = 0;  ///< Bytes of answers.
  std::size_t held_ = 0;
  bool output_is_full_ = false;
  Deadline reply_deadline_;  ///< For a client that withholds its flow-control window.
  Deadline last_call_;       ///< When draining: the time for the final GOAWAY.
};

}  // namespace

std::unique_ptr<Session> serve_http2(const Caller& caller) {
  return std::make_unique<Http2Session>(caller);
}

}  // namespace waymark::net
