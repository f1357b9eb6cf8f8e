#include "tests/node/net/harness.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdio>
#include <thread>

namespace waymark::net {

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = Clock::now() + std::chrono::seconds(20);
  while (!condition()) {
    if (Clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

std::string run(const std::string& command) {
  const std::shared_ptr<FILE> pipe(popen(("(" + command + ") 2>&1").c_str(), "re"), pclose);
  std::string printed;
  for (int c = 0; (c = std::fgetc(pipe.get())) != EOF;) {
    printed += static_cast<char>(c);
  }
  return printed;
}

RawSocket::RawSocket(Adopt accepted) : descriptor_(accepted.descriptor) {
  const timeval patience{.tv_sec = 20};
  const int on = 1;
  setsockopt(descriptor_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(descriptor_, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  setsockopt(descriptor_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

RawSocket::RawSocket(std::uint16_t port)
    : RawSocket(Adopt{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)}) {
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  EXPECT_EQ(connect(descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
}

RawSocket::~RawSocket() {
  close(descriptor_);
}

bool RawSocket::send(std::string_view bytes) const {
  return ::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes);
}

void RawSocket::stop_sending() const {
  shutdown(descriptor_, SHUT_WR);
}

bool RawSocket::fill() {
  std::array<char, 65536> chunk;
  const ssize_t size = recv(descriptor_, chunk.data(), chunk.size(), 0);
  timed_out_ = size < 0 && errno == EAGAIN;
  buffer_.append(chunk.data(), std::max<ssize_t>(size, 0));
  return size > 0;
}

std::string RawSocket::read(std::size_t count) {
  while (buffer_.size() < count && fill()) {
  }
  std::string taken = buffer_.substr(0, count);
  buffer_.erase(0, count);
  return taken;
}

std::string RawSocket::read_through(std::string_view mark) {
  while (buffer_.find(mark) == std::string::npos) {
    if (!fill()) {
      return std::exchange(buffer_, {});
    }
  }
  return read(buffer_.find(mark) + mark.size());
}

std::string RawSocket::read_message() {
  constexpr std::string_view kLength = "Content-Length: ";
  const std::string head = read_through("\r\n\r\n");
  const std::size_t at = head.find(kLength);
  return head + (at == std::string::npos ? "" : read(std::stoul(head.substr(at + kLength.size()))));
}

bool RawSocket::is_closed_by_peer() {
  while (fill()) {
    buffer_.clear();
  }
  return !timed_out_;
}

TestServer::TestServer(Limits limits, ServerTls tls, std::uint16_t port)
    : secure_(tls.credentials != nullptr) {
  std::vector<Handler> handlers;
  for (Loop* loop : {&first_.loop(), &second_.loop()}) {
    handlers.push_back({loop, std::bind_front(&TestServer::handle, this),
                        [limits](const Request& head) -> std::size_t {
                          return head.path() == "/count" ? 64 << 20 : limits.body_bytes;
                        }});
  }
  server_ = Server::listen({{"127.0.0.1", port}, std::move(tls), limits}, handlers).value();
  port_ = server_->endpoint().port;
}

std::string TestServer::url(const std::string& target) const {
  return fmt::format("{}://127.0.0.1:{}{}", secure_ ? "https" : "http", port_, target);
}

std::size_t TestServer::held() {
  const std::lock_guard lock(mutex_);
  return held_.size();
}

Responder TestServer::take_held() {
  if (!eventually([this] { return held() > 0; })) {
    ADD_FAILURE() << "no request is held";
    return {};
  }
  const std::lock_guard lock(mutex_);
  Responder taken = std::move(held_.front());
  held_.erase(held_.begin());
  return taken;
}

void TestServer::handle(Request& request, Responder responder) {
  const std::string path(request.path());
  if (path.starts_with("/size/")) {
    responder.send_owned(200, "text/plain", std::string(std::stoul(path.substr(6)), 'x'));
  } else if (path == "/hold") {
    const std::lock_guard lock(mutex_);
    held_.push_back(std::move(responder));
  } else if (path == "/throw") {
    throw std::runtime_error("as the test asked");
  } else if (path == "/names") {
    std::string names = "names:";
    for (const std::string& name : request.client_names) {
      names += " " + name;
    }
    responder.send(200, "text/plain", names + ";\n");
  } else if (path == "/count") {
    responder.send(200, "text/plain", std::to_string(request.take_body().size()));
  } else if (path != "/drop") {
    responder.send(200, "text/plain",
                   fmt::format("{} {} {}", request.method, request.target, request.body),
                   {{"X-Echo", percent_decode(request.header("x-ECHO").value_or("none"))},
                    {"X-Host", std::string(request.header("Host").value_or("none"))},
                    {"X-Remote", request.remote.to_string()}});
  }
}

}  // namespace waymark::net
