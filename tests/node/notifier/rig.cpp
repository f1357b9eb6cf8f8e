#include "tests/node/notifier/rig.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "tests/node/presence/documents.hpp"

namespace waymark::notifier {
namespace {

sockaddr_in socket_address(const std::string& host, std::uint16_t port) {
  sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port)};
  inet_pton(AF_INET, host.c_str(), &address.sin_addr);
  return address;
}

void insist(bool condition, const std::string& what) {
  if (!condition) {
    throw std::runtime_error("cannot " + what);
  }
}

std::string md5(const std::string& text) {
  std::array<unsigned char, 16> sum{};
  EVP_Digest(text.data(), text.size(), sum.data(), nullptr, EVP_md5(), nullptr);
  return fmt::format("{:02x}", fmt::join(sum, ""));
}

}  // namespace

Program::Program(const std::string& more_toml, forest::Arguments environment,
                 const std::string& executable) {
  const net::TlsFiles tls = authority.issue("notifier.example");
  const std::filesystem::path file = authority.folder() / "notifier.toml";
  forest::write_file(file,
                     fmt::format("listen = '{}'\ntrusted_proxies = ['{}']\n"
                                 "[tls]\nlisten = '{}'\ncertificate = '{}'\nkey = '{}'\n{}",
                                 port.address(), kProxy, tls_port.address(),
                                 tls.certificate.filename().string(), tls.key.string(), more_toml));
  process_.emplace(forest::Arguments{executable, "--config", file}, authority.folder() / "log",
                   std::move(environment));
  forest::eventually(
      [&] { return process_->status() || log().find("event=started") != std::string::npos; });
  insist(!process_->status(), "start the notifier: " + log());
}

Program::~Program() {
  if (process_) {
    EXPECT_EQ(stop(), 0) << log();
  }
}

int Program::stop() {
  process_->signal(SIGTERM);
  const int status = process_->wait();
  process_.reset();
  return status;
}

std::int64_t Program::resident_bytes() const {
  std::int64_t mapped_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream(fmt::format("/proc/{}/statm", process_->id())) >> mapped_pages >> resident_pages;
  insist(resident_pages > 0, "read the notifier's size");
  return resident_pages * sysconf(_SC_PAGESIZE);
}

std::string Message::header(const std::string& name) const {
  const std::size_t line = head.find("\r\n" + name + ": ");
  if (line == std::string::npos) {
    return "";
  }
  const std::size_t start = line + name.size() + 4;
  return head.substr(start, head.find("\r\n", start) - start);
}

Phone::Phone(const Program& program, std::string transport, std::string from)
    : transport_(std::move(transport)),
      socket_(socket(AF_INET, (transport_ == "UDP" ? SOCK_DGRAM : SOCK_STREAM) | SOCK_CLOEXEC, 0)) {
  sockaddr_in here = socket_address(from, 0);
  const sockaddr_in there =
      socket_address(kProxy, (transport_ == "TLS" ? program.tls_port : program.port).number());
  socklen_t size = sizeof here;
  const timeval patience{.tv_sec = 30};
  setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  insist(bind(socket_, reinterpret_cast<sockaddr*>(&here), size) == 0 &&
             connect(socket_, reinterpret_cast<const sockaddr*>(&there), size) == 0 &&
             getsockname(socket_, reinterpret_cast<sockaddr*>(&here), &size) == 0,
         "connect");
  address_ = std::move(from) + ':' + std::to_string(ntohs(here.sin_port));
  if (transport_ == "TLS") {
    const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_method()),
                                                                    SSL_CTX_free);
    SSL_CTX_load_verify_file(context.get(), program.authority.ca_file().c_str());
    SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
    tls_.reset(SSL_new(context.get()));
    SSL_set1_host(tls_.get(), "notifier.example");
    SSL_set_fd(tls_.get(), socket_);
    insist(SSL_connect(tls_.get()) == 1, "shake hands");
  }
}

Phone::~Phone() {
  close(socket_);
}

std::string Phone::compose(const std::string& method, Headers headers, const std::string& body) {
  const std::string port = address_.substr(address_.find(':') + 1);
  ++sequence_;
  headers.merge(Headers{{"Via", fmt::format("SIP/2.0/{} {};branch=z9hG4bK{}.{}", transport_,
                                            address_, port, sequence_)},
                        {"From", "\"A Watcher\" <sip:phone@example.com>;tag=" + port},
                        {"To", "<" + target + ">"},
                        {"Call-ID", transport_ + port},
                        {"CSeq", fmt::format("{} {}", sequence_, method)},
                        {"Max-Forwards", "70"},
                        {"Contact", "<sip:phone@" + address_ + ">"},
                        {"Event", "presence"},
                        {"Content-Type", method == "PUBLISH" ? "application/pidf+xml"
                                                             : "application/simple-filter+xml"},
                        {"Content-Length", std::to_string(body.size())}});
  std::string text = fmt::format("{} {} SIP/2.0\r\n", method, target);
  for (const auto& [name, value] : headers) {
    text += value.empty() ? "" : fmt::format("{}: {}\r\n", name, value);
  }
  return text + "\r\n" + body;
}

void Phone::send(std::string_view bytes) {
  const ssize_t sent = tls_ ? SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size()))
                            : ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  EXPECT_EQ(sent, std::ssize(bytes));
}

bool Phone::read_more() {
  std::string bytes(65'536, '\0');
  const ssize_t size = tls_ ? SSL_read(tls_.get(), bytes.data(), static_cast<int>(bytes.size()))
                            : recv(socket_, bytes.data(), bytes.size(), 0);
  unread_.append(bytes, 0, std::max<ssize_t>(size, 0));
  return size > 0;
}

Message Phone::receive() {
  Message message;
  for (std::size_t length = 0;;) {
    if (const std::size_t end = unread_.find("\r\n\r\n"); end != std::string::npos) {
      message.head = unread_.substr(0, end + 2);
      length = std::stoul(message.header("Content-Length"));
      if (unread_.size() >= end + 4 + length) {
        message.body = unread_.substr(end + 4, length);
        unread_.erase(0, end + 4 + length);
        break;
      }
    }
    if (!read_more()) {
      return {};
    }
  }
  if (message.head.starts_with("NOTIFY")) {
    std::string response = "SIP/2.0 " + answer + "\r\n";
    for (const char* name : {"Via", "From", "To", "Call-ID", "CSeq"}) {
      response += fmt::format("{}: {}\r\n", name, message.header(name));
    }
    send(response + "Content-Length: 0\r\n\r\n");
    if (std::exchange(last_notify_, message.header("Via")) != message.header("Via")) {
      notified_.push_back(message);
    }
  }
  return message;
}

std::string Phone::ping() {
  send("\r\n\r\n");
  read_more();
  return std::exchange(unread_, {});
}

Message Phone::exchange(std::string_view bytes) {
  send(bytes);
  Message message = receive();
  while (!message.head.empty() && message.status() < 200) {
    message = receive();
  }
  return message;
}

Message Phone::publish(const std::string& location, Headers headers) {
  headers.emplace("SIP-If-Match", entity_tag_);
  Message response = exchange(compose("PUBLISH", std::move(headers),
                                      location.empty() ? "" : presence::documents::pidf(location)));
  entity_tag_ = response.status() == 200 ? response.header("SIP-ETag") : entity_tag_;
  return response;
}

Message Phone::subscribe(const std::string& filter, Headers headers) {
  if (!to_.empty()) {
    headers.emplace("To", to_);
  }
  Message response = exchange(compose("SUBSCRIBE", std::move(headers), filter));
  to_ = response.status() == 200 ? response.header("To") : to_;
  return response;
}

Message Phone::notification() {
  while (notified_.empty()) {
    insist(!receive().head.empty(), "get a NOTIFY");
  }
  Message first = std::move(notified_.front());
  notified_.pop_front();
  return first;
}

// The notifier works in order, so a round trip without a NOTIFY shows that none is on its way.
std::size_t Phone::notifications() {
  for (std::size_t before = -1; std::exchange(before, notified_.size()) != notified_.size();) {
    EXPECT_EQ(exchange(compose("OPTIONS", {})).status(), 200);
  }
  return std::exchange(notified_, {}).size();
}

bool Phone::is_dropped() const {
  char byte = 0;
  return recv(socket_, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == 0;
}

std::string authorization(const Message& challenge, const std::string& method,
                          const std::string& user, const std::string& password, int count) {
  const std::string offer = challenge.header("WWW-Authenticate");
  const auto field = [&](const std::string& name) {
    const std::size_t start = offer.find(name + "=\"") + name.size() + 2;
    return offer.substr(start, offer.find('"', start) - start);
  };
  const std::string key = md5(user + ':' + field("realm") + ':' + password);
  const std::string response = md5(fmt::format("{}:{}:{:08x}:salt:auth:{}", key, field("nonce"),
                                               count, md5(method + ":sip:ann@example.com")));
  return fmt::format(R"(Digest username="{}", realm="{}", nonce="{}", uri="sip:ann@example.com", )"
                     R"(qop=auth, nc={:08x}, cnonce="salt", response="{}")",
                     user, field("realm"), field("nonce"), count, response);
}

}  // namespace waymark::notifier
