// An HTTP/2 load generator for what h2load cannot do: send many different bodies, check every
// reply, and keep a steady pace. It shares no code with the server.
// Usage: replay PORT plain|tls FILE SECONDS [REQUESTS_A_SECOND]
// Each line of FILE is a text that the reply must hold, a tab, and a body to POST to 127.0.0.1.
// It prints a line when connected, and a line of JSON after SECONDS or on SIGTERM.

#include <fmt/format.h>
#include <nghttp2/nghttp2.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/prctl.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <unordered_map>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t kConnections = 4;
constexpr std::size_t kStreams = 16;
/// Keeps within the server's limit on streams. A late request still counts from when it was due.
constexpr std::size_t kPacedStreams = 100;

/// Paced requests go out on these ticks. Waking for each one would take a whole core.
using Ticks = std::chrono::duration<Clock::rep, std::ratio<1, 10'000>>;

volatile std::sig_atomic_t interrupted = 0;

void require(bool holds, std::string_view otherwise) {
  if (!holds) {
    throw std::runtime_error(std::string(otherwise));
  }
}

template <typename T, auto kFree>
using Owned = std::unique_ptr<T, std::integral_constant<decltype(kFree), kFree>>;

struct Question {
  std::string expected;
  std::string body;
};

struct Tally {
  std::vector<Clock::duration> latencies;
  std::size_t wrong = 0;
};

class Connection {
 public:
  Connection(const std::string& port, SSL_CTX* tls, Tally& tally)
      : scheme_(tls != nullptr ? "https" : "http"), tally_(tally) {
    connect(port, tls);
    nghttp2_session_callbacks* made = nullptr;
    require(nghttp2_session_callbacks_new(&made) == 0, "out of memory");
    const Owned<nghttp2_session_callbacks, nghttp2_session_callbacks_del> callbacks(made);
    nghttp2_session_callbacks_set_on_data_chunk_recv_callback(made, on_data);
    nghttp2_session_callbacks_set_on_stream_close_callback(made, on_close);
    nghttp2_session* session = nullptr;
    require(nghttp2_session_client_new(&session, made, this) == 0, "out of memory");
    session_.reset(session);
    nghttp2_submit_settings(session, NGHTTP2_FLAG_NONE, nullptr, 0);
    nghttp2_session_set_local_window_size(session, NGHTTP2_FLAG_NONE, 0, 1 << 30);
  }

  int descriptor() const { return static_cast<int>(BIO_get_fd(bio_.get(), nullptr)); }
  std::size_t in_flight() const { return streams_.size(); }

  void submit(const Question& question, Clock::time_point due) {
    const std::string length = std::to_string(question.body.size());
    const std::array headers = {header(":method", "POST"),
                                header(":scheme", scheme_),
                                header(":authority", "127.0.0.1"),
                                header(":path", "/"),
                                header("content-type", "application/lost+xml"),
                                header("content-length", length)};
    const nghttp2_data_provider body{.read_callback = read_body};
    const std::int32_t id = nghttp2_submit_request(session_.get(), nullptr, headers.data(),
                                                   headers.size(), &body, nullptr);
    require(id > 0, "the server takes no more requests");
    streams_[id] = {question.expected, question.body, due};
  }

  void send() {
    output_.clear();
    const std::uint8_t* bytes = nullptr;
    while (const ssize_t size = nghttp2_session_mem_send(session_.get(), &bytes)) {
      require(size > 0, "cannot make a request");
      output_.append(reinterpret_cast<const char*>(bytes), size);
    }
    const int size = static_cast<int>(output_.size());
    require(size == 0 || BIO_write(bio_.get(), output_.data(), size) == size, "cannot send");
  }

  void receive() {
    const int size = BIO_read(bio_.get(), input_.data(), static_cast<int>(input_.size()));
    if (size <= 0) {
      require(BIO_should_retry(bio_.get()) != 0, "the server closed the connection");
      return;
    }
    require(nghttp2_session_mem_recv(session_.get(), input_.data(), size) == size, "bad HTTP/2");
  }

 private:
  struct Stream {
    std::string_view expected;
    std::string_view unsent;
    Clock::time_point due;
    std::string reply;
  };

  void connect(const std::string& port, SSL_CTX* tls) {
    bio_.reset(BIO_new_connect(("127.0.0.1:" + port).c_str()));
    BIO_set_conn_mode(bio_.get(), BIO_SOCK_NODELAY);
    require(BIO_do_connect(bio_.get()) == 1, "cannot connect");
    if (tls != nullptr) {
      bio_.reset(BIO_push(BIO_new_ssl(tls, 1), bio_.release()));
      require(BIO_do_handshake(bio_.get()) == 1, "the TLS handshake failed");
    }
  }

  /// nghttp2 copies the texts, and never writes to them.
  static nghttp2_nv header(std::string_view name, std::string_view value) {
    const auto bytes = [](std::string_view text) {
      return reinterpret_cast<std::uint8_t*>(const_cast<char*>(text.data()));
    };
    return {bytes(name), bytes(value), name.size(), value.size(), NGHTTP2_NV_FLAG_NONE};
  }

  static ssize_t read_body(nghttp2_session*, std::int32_t id, std::uint8_t* into, std::size_t room,
                           std::uint32_t* flags, nghttp2_data_source*, void* self) {
    std::string_view& unsent = static_cast<Connection*>(self)->streams_[id].unsent;
    const std::size_t size = unsent.copy(reinterpret_cast<char*>(into), room);
    unsent.remove_prefix(size);
    *flags |= unsent.empty() ? NGHTTP2_DATA_FLAG_EOF : NGHTTP2_DATA_FLAG_NONE;
    return static_cast<ssize_t>(size);
  }

  static int on_data(nghttp2_session*, std::uint8_t, std::int32_t id, const std::uint8_t* bytes,
                     std::size_t size, void* self) {
    static_cast<Connection*>(self)->streams_[id].reply.append(reinterpret_cast<const char*>(bytes),
                                                              size);
    return 0;
  }

  static int on_close(nghttp2_session*, std::int32_t id, std::uint32_t, void* data) {
    Connection& self = *static_cast<Connection*>(data);
    const Stream& stream = self.streams_[id];
    self.tally_.latencies.push_back(Clock::now() - stream.due);
    self.tally_.wrong += stream.reply.find(stream.expected) == std::string::npos ? 1 : 0;
    self.streams_.erase(id);
    return 0;
  }

  std::string_view scheme_;
  Tally& tally_;
  Owned<BIO, BIO_free_all> bio_;
  Owned<nghttp2_session, nghttp2_session_del> session_;
  std::unordered_map<std::int32_t, Stream> streams_;
  std::string output_;
  std::array<std::uint8_t, 64 << 10> input_{};  // a whole TLS record, so none waits unseen
};

class Replay {
 public:
  /// With a zero `interval`, a request goes whenever a stream is free.
  Replay(const std::string& port, SSL_CTX* tls, std::vector<Question> questions,
         Clock::duration interval)
      : questions_(std::move(questions)), interval_(interval) {
    for (std::size_t i = 0; i < kConnections; ++i) {
      connections_.push_back(std::make_unique<Connection>(port, tls, tally_));
      sockets_.push_back({.fd = connections_.back()->descriptor(), .events = POLLIN});
    }
    tally_.latencies.reserve(1 << 24);  // growing would be a pause
  }

  Tally run(Clock::duration length) {
    next_ = Clock::now();
    const auto end = next_ + length;
    while (Clock::now() < end && interrupted == 0) {
      exchange(submit() ? due() - Clock::now() : kPatience);
    }
    const auto give_up = Clock::now() + kPatience;
    while (tally_.latencies.size() < sent_) {
      require(Clock::now() < give_up, "a request was never answered");
      exchange(kPatience);
    }
    return std::move(tally_);
  }

 private:
  static constexpr Clock::duration kPatience = std::chrono::seconds(5);

  Clock::time_point due() const { return std::chrono::floor<Ticks>(next_); }

  /// Submits what is due. False if it ran out of streams.
  bool submit() {
    const bool is_paced = interval_ != Clock::duration::zero();
    const auto now = Clock::now();
    for (const auto& connection : connections_) {
      while (due() <= now && connection->in_flight() < (is_paced ? kPacedStreams : kStreams)) {
        connection->submit(questions_[sent_++ % questions_.size()], is_paced ? due() : now);
        next_ += interval_;
      }
    }
    return due() > now;
  }

  void exchange(Clock::duration wait) {
    for (const auto& connection : connections_) {
      connection->send();
    }
    const auto parts = std::lldiv(std::max<long long>(wait.count(), 0), std::nano::den);
    const timespec timeout{.tv_sec = parts.quot, .tv_nsec = parts.rem};
    if (ppoll(sockets_.data(), sockets_.size(), &timeout, nullptr) > 0) {
      for (std::size_t i = 0; i < kConnections; ++i) {
        if (sockets_[i].revents != 0) {
          connections_[i]->receive();
        }
      }
    }
  }

  std::vector<Question> questions_;
  Clock::duration interval_;
  Tally tally_;
  std::vector<std::unique_ptr<Connection>> connections_;
  std::vector<pollfd> sockets_;
  Clock::time_point next_;
  std::size_t sent_ = 0;
};

std::vector<Question> read_questions(const std::string& path) {
  std::vector<Question> questions;
  std::ifstream file(path);
  Question question;
  while (std::getline(file, question.expected, '\t') && std::getline(file, question.body)) {
    questions.push_back(question);
  }
  require(!questions.empty(), path + " holds no requests");
  return questions;
}

Owned<SSL_CTX, SSL_CTX_free> client_context() {
  Owned<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_client_method()));
  const std::array<unsigned char, 3> protocols = {2, 'h', '2'};
  require(
      context && SSL_CTX_set_alpn_protos(context.get(), protocols.data(), protocols.size()) == 0,
      "cannot set up TLS");
  // A read that finds only a session ticket must not wait for more.
  SSL_CTX_clear_mode(context.get(), SSL_MODE_AUTO_RETRY);
  return context;
}

Clock::duration from_seconds(double seconds) {
  return std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

void report(Tally tally) {
  require(!tally.latencies.empty(), "nothing was answered");
  const auto percentile = [&all = tally.latencies](std::ptrdiff_t hundredths) {
    const auto place = all.begin() + std::ssize(all) * hundredths / 100;
    std::nth_element(all.begin(), place, all.end());
    return std::chrono::duration<double>(*place).count();
  };
  fmt::print("{{\"requests\": {}, \"wrong\": {}, \"p99\": {}}}\n", tally.latencies.size(),
             tally.wrong, percentile(99));
}

void run(const std::vector<std::string>& arguments) {
  require(arguments.size() == 4 || arguments.size() == 5,
          "usage: replay PORT plain|tls FILE SECONDS [REQUESTS_A_SECOND]");
  std::signal(SIGTERM, [](int) { interrupted = 1; });
  prctl(PR_SET_TIMERSLACK, 1);
  const auto tls = arguments[1] == "tls" ? client_context() : nullptr;
  Replay replay(arguments[0], tls.get(), read_questions(arguments[2]),
                from_seconds(arguments.size() == 5 ? 1 / std::stod(arguments[4]) : 0));
  fmt::print("connected\n");
  std::fflush(stdout);
  report(replay.run(from_seconds(std::stod(arguments[3]))));
}

}  // namespace

int main(int argc, char** argv) {
  try {
    run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "replay: {}\n", error.what());
    return 1;
  }
}
