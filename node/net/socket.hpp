#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "coverage/base/result.hpp"
#include "node/net/url.hpp"

namespace waymark::net {

/// Owns a non-blocking TCP socket, with Nagle's delay off. An error is the system's reason alone.
class Socket {
 public:
  static Result<Socket> listen(const Address& address, std::uint16_t port);
  /// Begins to connect. When the socket is writable, `connect_error` has the outcome.
  static Result<Socket> connect(const Address& address, std::uint16_t port);

  Socket() = default;
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Socket& operator=(Socket&& other) noexcept;
  ~Socket();

  /// The next connection and where it is from, or `errno`.
  tl::expected<Socket, int> accept(Address& remote) const;

  int descriptor() const { return descriptor_; }
  std::uint16_t local_port() const;
  /// An `errno` value, or 0.
  int connect_error() const;

 private:
  explicit Socket(int descriptor) : descriptor_(descriptor) {}
  static Socket open(const Address& address);

  int descriptor_ = -1;
};

/// The address in a `sockaddr_in` or `sockaddr_in6`.
Address address_of(const void* socket_address);

std::string describe_errno(int number);

}  // namespace waymark::net
