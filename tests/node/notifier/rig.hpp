#pragma once

#include <openssl/ssl.h>

#include <deque>
#include <map>

#include "tests/forest/harness/forest.hpp"

/// The real `waymark-notifier`, and a SIP client that shares no code with it.
namespace waymark::notifier {

/// Loopback has both. Only the first is a trusted proxy.
inline constexpr const char* kProxy = "127.0.0.1";
inline constexpr const char* kStranger = "127.0.0.2";

class Program {
 public:
  /// Returns once it listens.
  explicit Program(const std::string& more_toml = "", forest::Arguments environment = {},
                   const std::string& executable = forest::program("waymark-notifier"));
  ~Program();

  int stop();
  std::int64_t resident_bytes() const;
  std::string log() const { return forest::read_file(authority.folder() / "log"); }

  net::TestAuthority authority;
  const forest::Port port;
  const forest::Port tls_port;

 private:
  std::optional<forest::Process> process_;
};

struct Message {
  std::string head;
  std::string body;

  int status() const { return head.starts_with("SIP/2.0 ") ? std::stoi(head.substr(8)) : 0; }
  std::string header(const std::string& name) const;
};

/// They replace the usual ones; an empty value leaves a header out.
using Headers = std::map<std::string, std::string>;

class Phone {
 public:
  /// `transport` is UDP, TCP or TLS.
  explicit Phone(const Program& program, std::string transport = "UDP", std::string from = kProxy);
  ~Phone();
  Phone(const Phone&) = delete;
  Phone& operator=(const Phone&) = delete;

  std::string target = "sip:ann@example.com";
  std::string answer = "200 OK";  // to a NOTIFY, with any further lines

  const std::string& address() const { return address_; }

  std::string compose(const std::string& method, Headers headers, const std::string& body = "");
  void send(std::string_view bytes);

  /// Sends, and waits for the final response. Status 0 stands for none.
  Message exchange(std::string_view bytes);

  /// Sends a keep-alive, and gives the bytes that come back first.
  std::string ping();

  /// Each goes on with what its last success began.
  Message publish(const std::string& location, Headers headers = {});
  Message subscribe(const std::string& filter = "", Headers headers = {});

  /// Waits for the next NOTIFY.
  Message notification();

  /// Takes all that the notifier has sent or queued by now, and counts it.
  std::size_t notifications();

  /// Whether the notifier has closed the connection.
  bool is_dropped() const;

 private:
  Message receive();
  bool read_more();

  std::string transport_;
  std::string address_;
  int socket_;
  std::unique_ptr<SSL, decltype(&SSL_free)> tls_{nullptr, SSL_free};
  std::string unread_;
  std::deque<Message> notified_;
  std::string last_notify_;
  int sequence_ = 0;
  std::string entity_tag_;
  std::string to_;
};

/// The Authorization header that answers a challenge (RFC 2617 §3.2.2).
std::string authorization(const Message& challenge, const std::string& method,
                          const std::string& user, const std::string& password, int count = 1);

}  // namespace waymark::notifier
