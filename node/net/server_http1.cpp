// The server's side of HTTP/1.0 and 1.1. Pipelined requests are handled one at a time, so their
// answers are in order.

#include <fmt/format.h>

#include "node/net/connection_set.hpp"
#include "node/net/http1.hpp"
#include "node/net/session.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {
namespace {

using namespace std::string_view_literals;

using Step = Http1Parser::Step;

/// The most that is set aside on a trusted client's word, before the bytes come.
constexpr std::uint64_t kMostReserved = 256 << 20;

/// RFC 9112 §3.2.2: a server accepts a whole URL as the target.
std::string_view origin_form(std::string_view target) {
  const std::size_t scheme_end = target.starts_with('/') ? target.npos : target.find("://");
  if (scheme_end == target.npos) {
    return target;
  }
  const std::size_t path = target.find('/', scheme_end + 3);
  return path == target.npos ? "/" : target.substr(path);
}

void append_number(std::string& out, std::uint64_t number) {
  const fmt::format_int digits(number);
  out.append(digits.data(), digits.size());
}

class Http1Session final : public Session {
 public:
  explicit Http1Session(const Caller& caller)
      : caller_(caller),
        connection_set_(caller.connection_set),
        parser_(Http1Parser::Kind::kRequest, connection_set_.limits().header_bytes) {}

  void consume(std::string_view bytes) override {
    const bool was_buffered = !input_.empty();
    std::string_view rest = was_buffered ? input_.append(bytes) : bytes;
    handled_ = 0;
    starved_ = false;
    while (!starved_ && can_parse() && handled_ < kRequestsPerTurn) {
      if (!rest.empty() && !deadline_.is_set() && !only_line_ends(rest)) {
        deadline_.set(connection_set_.request_deadline());
      }
      step(rest);
    }
    if (rest.empty() || closing_) {
      recycle(input_);
    } else if (was_buffered) {
      input_.erase(0, input_.size() - rest.size());
    } else {
      input_.assign(rest);
    }
  }

  void respond(std::int32_t /*stream*/, const Answer& answer) override {
    if (!std::exchange(awaiting_, false)) {
      return;
    }
    closing_ = !keep_alive_ || (draining_ && input_.empty());
    write_head(answer);
    if (head_only_ || answer.is_bodiless()) {
      return;
    }
    if (answer.body.size() <= kOutputBatch) {
      caller_.output.append(answer.body);
    } else {
      answer.keep_body(reply_);
      unsent_reply_ = reply_;
    }
  }

  void produce() override {
    if (!unsent_reply_.empty()) {
      fill_batch(caller_.output, unsent_reply_);
      if (unsent_reply_.empty()) {
        recycle(reply_);
      }
    }
  }

  Status status() const override {
    const bool replying = !unsent_reply_.empty();
    const bool has_backlog = !input_.empty() && !starved_;
    const bool idle = !awaiting_ && !replying && input_.empty() && !deadline_.is_set();
    return {
        .wants_input = !has_backlog,
        .has_requests = has_backlog && can_parse(),
        .has_output = replying,
        .owes_answers = awaiting_ || has_backlog,
        .is_idle = idle,
        .is_over = !replying && (closing_ || (idle && draining_)),
        .peer_is_done = asked_to_close_,
        .held = input_.size() + (trusted_ ? 0 : body_.size() + reply_.size()),
    };
  }

  bool tick() override {
    if (!deadline_.has_passed(connection_set_.now())) {
      return false;
    }
    refuse(connection_set_.timed_out());
    return true;
  }

  void drain() override { draining_ = true; }
  void quit() override { closing_ = true; }

  void shed() override {
    if (deadline_.is_set()) {
      refuse(connection_set_.out_of_memory());
      recycle(input_);
    }
  }

 private:
  static bool only_line_ends(std::string_view bytes) {
    return bytes.find_first_not_of("\r\n") == bytes.npos;
  }

  bool can_parse() const {
    return !awaiting_ && !closing_ && unsent_reply_.empty() && caller_.output.size() < kOutputBatch;
  }

  void step(std::string_view& input) {
    switch (parser_.parse(input)) {
      case Step::kNeedMore:
        starved_ = true;
        break;
      case Step::kHead:
        begin_request(input.empty());
        break;
      case Step::kBody:
        add_to_body(parser_.piece());
        break;
      case Step::kOversized:
        refuse(connection_set_.head_too_large());
        break;
      case Step::kMalformed:
        refuse(connection_set_.malformed(parser_.error()));
        break;
    }
  }

  void begin_request(bool body_is_withheld) {
    const Http1Head& head = parser_.head();
    request_ = caller_.request();
    request_.method = head.method;
    request_.target = origin_form(head.target);
    request_.headers = head.headers;
    request_.version = head.version;
    head_only_ = head.method == "HEAD";
    keep_alive_ = head.keep_alive;
    body_limit_ = connection_set_.body_limit(request_);
    trusted_ = body_limit_ > connection_set_.limits().body_bytes;
    if (head.version == HttpVersion::k11 && !request_.header("host")) {
      refuse(connection_set_.malformed("HTTP/1.1 needs a Host header"));  // RFC 9112 §3.2
    } else if (head.content_length > body_limit_) {
      refuse(connection_set_.body_too_large(request_, body_limit_));
    } else if (parser_.is_done()) {
      dispatch();
    } else if (head.expects_continue && head.version == HttpVersion::k11 && body_is_withheld) {
      caller_.output += "HTTP/1.1 100 Continue\r\n\r\n";
    }
  }

  void add_to_body(std::string_view piece) {
    if (body_.size() + piece.size() > body_limit_) {
      refuse(connection_set_.body_too_large(request_, body_limit_));
      return;
    }
    if (body_.empty() && parser_.is_done()) {
      request_.body = piece;
      dispatch();
      return;
    }
    if (trusted_) {
      deadline_.earn(piece.size(), connection_set_.request_deadline());
      if (body_.empty()) {
        body_.reserve(std::min(parser_.head().content_length.value_or(0), kMostReserved));
      }
    }
    body_.append(piece);
    if (parser_.is_done()) {
      request_.body = body_;
      request_.body_storage = &body_;
      dispatch();
    }
  }

  void dispatch() {
    deadline_.clear();
    awaiting_ = true;
    asked_to_close_ = !keep_alive_;
    ++handled_;
    connection_set_.handle(request_, caller_.connection, 0);
    recycle(body_);
    parser_.reset(Http1Parser::Kind::kRequest);
  }

  void refuse(const Refusal& refusal) {
    deadline_.clear();
    recycle(body_);
    head_only_ = head_only_ && parser_.has_head();
    keep_alive_ = false;
    awaiting_ = true;
    respond(0, answer_of(refusal));
  }

  void write_head(const Answer& answer) {
    std::string& out = caller_.output;
    out += "HTTP/1.1 "sv;
    append_number(out, answer.status);
    out += ' ';
    out += reason_phrase(answer.status);
    out += "\r\nDate: "sv;
    out += connection_set_.date();
    if (!answer.is_bodiless()) {
      out += "\r\nContent-Length: "sv;
      append_number(out, answer.body.size());
    }
    if (!answer.content_type.empty()) {
      out += "\r\nContent-Type: "sv;
      append_header_text(out, answer.content_type);
    }
    out += "\r\n"sv;
    for (const Header& header : answer.headers) {
      append_header(out, header.name, header.value);
    }
    if (closing_) {
      out += "Connection: close\r\n"sv;
    } else if (request_.version == HttpVersion::k10) {
      out += "Connection: keep-alive\r\n"sv;
    }
    out += "\r\n"sv;
  }

  const Caller& caller_;
  ConnectionSet& connection_set_;
  Http1Parser parser_;
  std::string input_;     ///< What has been read and not yet parsed.
  bool starved_ = false;  ///< The parser needs more than `input_`.
  int handled_ = 0;       ///< In this turn.

  Request request_;
  Deadline deadline_;  ///< Set while a request is arriving.
  std::string body_;
  std::size_t body_limit_ = 0;
  bool trusted_ = false;  ///< The handler allows this request more than others.
  bool head_only_ = false;
  bool keep_alive_ = false;
  bool asked_to_close_ = false;

  bool awaiting_ = false;  ///< The handler has yet to answer.
  bool draining_ = false;
  bool closing_ = false;
  std::string reply_;  ///< A body too large to put in the output at once.
  std::string_view unsent_reply_;
};

}  // namespace

std::unique_ptr<Session> serve_http1(const Caller& caller) {
  return std::make_unique<Http1Session>(caller);
}

}  // namespace waymark::net
