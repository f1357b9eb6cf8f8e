// The client's side of HTTP/1.1: one exchange at a time.

#include "node/net/client_call.hpp"
#include "node/net/http1.hpp"
#include "node/net/transport.hpp"

namespace waymark::net {
namespace {

using Step = Http1Parser::Step;

class Http1ClientSession final : public ClientSession {
 public:
  explicit Http1ClientSession(Finished finished)
      : finished_(std::move(finished)), parser_(Http1Parser::Kind::kReply, kMostHeaderBytes) {}

  void start(ClientCall& exchange) override {
    const ClientRequest& request = exchange.request;
    exchange_ = &exchange;
    expect_reply();
    head_.clear();
    append_header_text(head_, request.method + " " + request.url.target + " HTTP/1.1");
    head_ += "\r\n";
    append_header(head_, "Host", request.url.authority());
    if (exchange.states_length()) {
      append_header(head_, "Content-Length", std::to_string(request.body.size()));
    }
    for (const Header& header : request.headers) {
      append_header(head_, header.name, header.value);
    }
    head_ += "\r\n";
    unsent_body_ = request.body;
  }

  void abandon(ClientCall& /*exchange*/) override {
    reusable_ = false;
    release();
  }

  void consume(std::string_view bytes) override {
    if (exchange_ != nullptr && !bytes.empty()) {
      exchange_->has_begun_reply = true;
    }
    std::string_view rest = input_.empty() ? bytes : input_.append(bytes);
    while (exchange_ != nullptr && step(rest)) {
    }
    // Bytes that nobody asked for could be taken for the next reply.
    reusable_ = reusable_ && (exchange_ != nullptr || rest.empty());
    input_ = std::string(rest);
  }

  bool produce(std::string& output) override {
    output += head_;
    head_.clear();
    fill_batch(output, unsent_body_);
    return !unsent_body_.empty();
  }

  void end(const Fault& fault, bool in_good_order) override {
    reusable_ = false;
    if (exchange_ != nullptr) {
      finish(in_good_order && parser_.ends_with_connection() ? std::nullopt : std::optional(fault));
    }
  }

  std::size_t active() const override { return exchange_ != nullptr ? 1 : 0; }
  std::size_t capacity() const override { return reusable_ ? 1 : 0; }

 private:
  void expect_reply() {
    parser_.reset(exchange_->request.method == "HEAD" ? Http1Parser::Kind::kReplyToHead
                                                      : Http1Parser::Kind::kReply);
  }

  /// False when it needs more input.
  bool step(std::string_view& input) {
    switch (parser_.parse(input)) {
      case Step::kNeedMore:
        return false;
      case Step::kHead:
        take_head();
        break;
      case Step::kBody:
        take_body(parser_.piece());
        break;
      case Step::kOversized:
        finish(Fault::too_large("headers are", kMostHeaderBytes));
        break;
      case Step::kMalformed:
        finish(Fault{ClientError::Kind::kProtocol, "the reply is malformed: " + parser_.error()});
        break;
    }
    return true;
  }

  void take_head() {
    const Http1Head& head = parser_.head();
    if (head.status / 100 == 1) {
      expect_reply();
      return;
    }
    ClientReply& reply = exchange_->reply;
    reply.status = head.status;
    reply.version = head.version;
    for (const HeaderView& header : head.headers) {
      reply.headers.push_back({std::string(header.name), std::string(header.value)});
    }
    const std::size_t limit = exchange_->request.max_reply_bytes;
    if (parser_.is_done()) {
      finish(std::nullopt);
    } else if (head.content_length > limit) {
      finish(Fault::too_large("body is", limit));
    }
  }

  void take_body(std::string_view piece) {
    if (auto fault = exchange_->take_body(piece); fault || parser_.is_done()) {
      finish(std::move(fault));
    }
  }

  void finish(std::optional<Fault> fault) {
    reusable_ = reusable_ && !fault && parser_.head().keep_alive && unsent_body_.empty();
    finished_(release(), std::move(fault));
  }

  ClientCall& release() {
    head_.clear();
    unsent_body_ = {};
    return *std::exchange(exchange_, nullptr);
  }

  Finished finished_;
  Http1Parser parser_;
  ClientCall* exchange_ = nullptr;
  std::string head_;
  std::string_view unsent_body_;
  std::string input_;  ///< What has been read and not yet parsed.
  bool reusable_ = true;
};

}  // namespace

std::unique_ptr<ClientSession> speak_http1(ClientSession::Finished finished) {
  return std::make_unique<Http1ClientSession>(std::move(finished));
}

}  // namespace waymark::net
