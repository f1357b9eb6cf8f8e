#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "node/net/server.hpp"

namespace waymark::net {

/// Polls until `condition` holds. False after 20 s.
bool eventually(const std::function<bool()>& condition);

/// Runs a shell command and gives all that it printed.
std::string run(const std::string& command);

/// A blocking TCP connection on loopback whose reads and writes give up after 20 s.
class RawSocket {
 public:
  explicit RawSocket(std::uint16_t port);
  struct Adopt {
    int descriptor;
  };
  explicit RawSocket(Adopt accepted);
  ~RawSocket();
  RawSocket(const RawSocket&) = delete;

  bool send(std::string_view bytes) const;
  void stop_sending() const;
  /// Fewer only if the connection ends.
  std::string read(std::size_t count);
  /// Up to and including `mark`; or all that came, if the connection ends first.
  std::string read_through(std::string_view mark);
  /// One HTTP/1 message, framed by its Content-Length.
  std::string read_message();
  /// Reads to the end. False if the peer did not close.
  bool is_closed_by_peer();

 private:
  bool fill();

  int descriptor_;
  std::string buffer_;
  bool timed_out_ = false;
};

/// A Server on two loops, whose handler answers by path:
///   /size/N   N bytes            /hold    nothing, until the test takes the Responder
///   /drop     drops the duty     /throw   throws
///   /names    the client's names /count   the size of the body, of which it allows 64 MiB
///   others    "METHOD TARGET BODY"
class TestServer {
 public:
  explicit TestServer(Limits limits = {}, ServerTls tls = {}, std::uint16_t port = 0);

  Server* operator->() { return server_.get(); }
  void destroy() { server_.reset(); }
  std::uint16_t port() const { return port_; }
  std::string url(const std::string& target = "/") const;

  std::size_t held();
  /// Waits for one.
  Responder take_held();

 private:
  void handle(Request& request, Responder responder);

  LoopThread first_{"first"};
  LoopThread second_{"second"};
  std::mutex mutex_;
  std::vector<Responder> held_;
  std::unique_ptr<Server> server_;
  std::uint16_t port_ = 0;
  bool secure_;
};

}  // namespace waymark::net
