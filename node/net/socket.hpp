#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"
#include "node/net/loop.hpp"
#include "node/net/url.hpp"

/// Asio's sockets, without its headers. Each belongs to a Loop, and none ever blocks.
///
/// They tell their owner when to read or write, and do not read ahead: so an idle connection needs
/// no buffer. The callback runs again and again for as long as the socket is ready in a way that
/// `want` asks for. It may be spurious, and it may destroy the socket.
namespace waymark::net {

enum class Ready { kToRead, kToWrite };

/// One end of a TCP connection, with Nagle's delay off. An error is the system's reason alone.
class Socket {
 public:
  /// Begins to connect. The outcome comes as Ready::kToWrite, and is then in `connect_error`.
  static Result<Socket> connect(Loop& loop, const Address& address, std::uint16_t port);

  Socket(Socket&&) noexcept = default;
  ~Socket();

  /// Call it before the first `want`, and before the loop goes on after `connect`.
  void on_ready(Callback<Ready> callback);
  void want(bool read, bool write);

  struct Transfer {
    std::size_t bytes = 0;  ///< None if the socket is not ready.
    bool ended = false;
    std::string error;  ///< Why it ended, unless the peer closed in good order.
  };
  Transfer receive(std::span<char> buffer);
  Transfer send(std::string_view bytes);
  /// Tells the peer that nothing more will be sent.
  void shut_down();

  /// Empty if the connection was made.
  const std::string& connect_error() const;
  int descriptor() const;

 private:
  friend class Acceptor;
  explicit Socket(Loop& loop);

  struct State;
  std::shared_ptr<State> state_;
};

/// A TCP socket that listens.
class Acceptor {
 public:
  /// Port 0 takes any that is free. An error is the system's reason alone.
  static Result<Acceptor> listen(Loop& loop, const Address& address, std::uint16_t port);

  Acceptor(Acceptor&&) noexcept = default;
  ~Acceptor();

  /// For when a connection is waiting. Call it before the first `want`.
  void on_ready(Callback<Ready> callback);
  void want(bool connections);

  /// The next connection and where it is from, or `errno`. It belongs to `loop`, which may be
  /// another thread's.
  tl::expected<Socket, int> accept(Loop& loop, Address& remote);

  std::uint16_t port() const;
  int descriptor() const;

 private:
  explicit Acceptor(Loop& loop);

  struct State;
  std::shared_ptr<State> state_;
};

/// A library's socket. The Watch must be destroyed before the library closes that.
class Watch {
 public:
  Watch(Loop& loop, int descriptor, Callback<Ready> on_ready);
  ~Watch();
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  void want(bool read, bool write);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The address in a `sockaddr_in` or `sockaddr_in6`.
Address address_of(const void* socket_address);

}  // namespace waymark::net
