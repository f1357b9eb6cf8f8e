#include "node/net/http1.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>

// Boost 1.74 needs <utility> first.
#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/status.hpp>

namespace waymark::net {
namespace {

using namespace std::string_view_literals;

namespace beast = boost::beast;
namespace http = beast::http;
using beast::error_code;

constexpr std::string_view kEndOfHead = "\r\n\r\n";
constexpr std::size_t kKeptHeaders = 32;

std::string_view view(beast::string_view text) {
  return {text.data(), text.size()};
}

bool is_control(char c) {
  return static_cast<unsigned char>(c) < ' ' || c == '\x7f';
}

struct Message {
  std::string text;  ///< The head, which `head` views.
  Http1Head head;
  std::string_view piece;
  bool has_other_coding = false;
};

template <bool kIsRequest>
class BeastParser final : public http::basic_parser<kIsRequest> {
 public:
  explicit BeastParser(Message& message) : message_(message) {
    // Callers enforce the limits. Beast 1.74 takes "no body limit" to mean "no body".
    this->header_limit(std::numeric_limits<std::uint32_t>::max());
    this->body_limit(std::numeric_limits<std::uint64_t>::max());
  }

 private:
  void on_request_impl(http::verb, beast::string_view method, beast::string_view target,
                       int version, error_code&) override {
    message_.head.method = view(method);
    message_.head.target = view(target);
    set_version(version);
  }

  void on_response_impl(int status, beast::string_view, int version, error_code&) override {
    message_.head.status = status;
    set_version(version);
  }

  void on_field_impl(http::field field, beast::string_view name, beast::string_view value,
                     error_code&) override {
    if (this->is_header_done()) {
      return;  // A trailer.
    }
    message_.head.headers.push_back({view(name), lasting(view(name), view(value))});
    if (field == http::field::expect) {
      message_.head.expects_continue = same_token(view(value), "100-continue");
    } else if (field == http::field::transfer_encoding && !same_token(view(value), "chunked")) {
      message_.has_other_coding = true;
    }
  }

  void on_header_impl(error_code& error) override {
    const auto length = this->content_length();
    message_.head.content_length = length ? std::optional(*length) : std::nullopt;
    message_.head.keep_alive = this->keep_alive();
    if (message_.has_other_coding) {
      error = http::error::bad_transfer_encoding;
    }
  }

  std::size_t on_body_impl(beast::string_view body, error_code&) override {
    message_.piece = view(body);
    return body.size();
  }

  std::size_t on_chunk_body_impl(std::uint64_t, beast::string_view body,
                                 error_code& error) override {
    return on_body_impl(body, error);
  }

  void on_body_init_impl(const boost::optional<std::uint64_t>&, error_code&) override {}
  void on_chunk_header_impl(std::uint64_t, beast::string_view, error_code&) override {}
  void on_finish_impl(error_code&) override {}

  void set_version(int version) {
    message_.head.version = version == 10 ? HttpVersion::k10 : HttpVersion::k11;
  }

  /// Beast unfolds a value of several lines on its stack. It fits where those lines were.
  std::string_view lasting(std::string_view name, std::string_view value) {
    std::string& text = message_.text;
    if (std::less_equal<>()(text.data(), value.data()) &&
        std::less_equal<>()(value.data(), text.data() + text.size())) {
      return value;
    }
    char* place = text.data() + (name.data() - text.data()) + name.size() + 1;
    return {place, value.copy(place, value.size())};
  }

  Message& message_;
};

}  // namespace

class Http1Parser::State {
 public:
  explicit State(std::size_t header_limit) : header_limit_(header_limit) {}

  void reset(Kind kind) {
    if (kind == Kind::kRequest) {
      request_.emplace(message);
    } else {
      request_.reset();
      reply_.emplace(message);
      reply_->skip(kind == Kind::kReplyToHead);
    }
    message.head.headers.clear();
    if (message.head.headers.capacity() > kKeptHeaders) {
      message.head.headers.shrink_to_fit();
    }
    message.head.expects_continue = false;
    message.has_other_coding = false;
    searched_ = 0;
  }

  bool has_head() const { return request_ ? request_->is_header_done() : reply_->is_header_done(); }
  bool is_done() const { return request_ ? request_->is_done() : reply_->is_done(); }
  bool needs_end() const { return !request_ && reply_->need_eof(); }

  /// Beast is given only a whole head, in our own copy, so that views of it last.
  Step parse_head(std::string_view& input) {
    // RFC 9112 §2.2: empty lines may come before a request.
    while (searched_ == 0 && !input.empty() && (input[0] == '\r' || input[0] == '\n')) {
      input.remove_prefix(1);
    }
    const std::string_view allowed = input.substr(0, header_limit_);
    const std::size_t from = searched_ - std::min(searched_, kEndOfHead.size());
    const std::size_t end = allowed.find(kEndOfHead, from);
    if (end == std::string_view::npos) {
      searched_ = allowed.size();
      if (!input.empty() && (is_control(input[0]) || allowed.find("\n\n", from) != allowed.npos)) {
        error = "it is not HTTP with CRLF line ends";
        return Step::kMalformed;
      }
      return input.size() >= header_limit_ ? Step::kOversized : Step::kNeedMore;
    }
    message.text.assign(input.substr(0, end + kEndOfHead.size()));
    input.remove_prefix(message.text.size());
    std::string_view text = message.text;
    if (const error_code code = put(text)) {
      error = code.message();
      return Step::kMalformed;
    }
    return Step::kHead;
  }

  Step parse_body(std::string_view& input) {
    if (input.empty()) {
      return Step::kNeedMore;
    }
    message.piece = {};
    const error_code code = put(input);
    if (code == http::error::need_more) {
      return input.size() > header_limit_ ? Step::kOversized : Step::kNeedMore;
    }
    if (code) {
      error = code.message();
      return Step::kMalformed;
    }
    return Step::kBody;
  }

  Message message;
  std::string error;

 private:
  error_code put(std::string_view& input) {
    const boost::asio::const_buffer buffer(input.data(), input.size());
    error_code code;
    input.remove_prefix(request_ ? request_->put(buffer, code) : reply_->put(buffer, code));
    return code;
  }

  std::size_t header_limit_;
  std::size_t searched_ = 0;  ///< How much of the input is known not to end the head.
  std::optional<BeastParser<true>> request_;
  std::optional<BeastParser<false>> reply_;
};

Http1Parser::Http1Parser(Kind kind, std::size_t header_limit)
    : state_(std::make_unique<State>(header_limit)) {
  reset(kind);
}

Http1Parser::~Http1Parser() = default;

void Http1Parser::reset(Kind kind) {
  state_->reset(kind);
}

Http1Parser::Step Http1Parser::parse(std::string_view& input) {
  return has_head() ? state_->parse_body(input) : state_->parse_head(input);
}

bool Http1Parser::is_done() const {
  return state_->is_done();
}
bool Http1Parser::ends_with_connection() const {
  return has_head() && state_->needs_end();
}
bool Http1Parser::has_head() const {
  return state_->has_head();
}
const Http1Head& Http1Parser::head() const {
  return state_->message.head;
}
std::string_view Http1Parser::piece() const {
  return state_->message.piece;
}
const std::string& Http1Parser::error() const {
  return state_->error;
}

void append_header_text(std::string& out, std::string_view text) {
  out.append(text);
  std::replace_if(out.end() - static_cast<std::ptrdiff_t>(text.size()), out.end(), is_control, ' ');
}

void append_header(std::string& out, std::string_view name, std::string_view value) {
  append_header_text(out, name);
  out += ": "sv;
  append_header_text(out, value);
  out += "\r\n"sv;
}

std::string_view reason_phrase(int status) {
  const http::status known = http::int_to_status(status);
  return known == http::status::unknown ? "" : view(http::obsolete_reason(known));
}

}  // namespace waymark::net
