#include "node/net/socket.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstring>
#include <system_error>

namespace waymark::net {
namespace {

constexpr std::size_t kV4Offset = 12;
/// Keeps the kernel from swallowing megabytes, so that a slow reader's progress shows.
constexpr int kMostUnsentBytes = 128 << 10;

union SocketAddress {
  sockaddr_in6 v6;
  sockaddr_in v4;
  sockaddr any;
};

SocketAddress socket_address(const Address& address, std::uint16_t port) {
  SocketAddress made{};
  if (address.is_v4()) {
    made.v4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    std::memcpy(&made.v4.sin_addr, &address.bytes[kV4Offset], sizeof made.v4.sin_addr);
  } else {
    made.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    std::memcpy(&made.v6.sin6_addr, address.bytes.data(), sizeof made.v6.sin6_addr);
  }
  return made;
}

void set_option(int descriptor, int level, int name, int value) {
  setsockopt(descriptor, level, name, &value, sizeof value);
}

}  // namespace

Socket Socket::open(const Address& address) {
  const int family = address.is_v4() ? AF_INET : AF_INET6;
  Socket made(socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (made.descriptor_ >= 0) {
    // Accepted sockets inherit these from the listener.
    set_option(made.descriptor_, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(made.descriptor_, IPPROTO_TCP, TCP_NOTSENT_LOWAT, kMostUnsentBytes);
  }
  return made;
}

Result<Socket> Socket::listen(const Address& address, std::uint16_t port) {
  Socket made = open(address);
  if (made.descriptor_ < 0) {
    return fail("{}", describe_errno(errno));
  }
  set_option(made.descriptor_, SOL_SOCKET, SO_REUSEADDR, 1);
  if (!address.is_v4()) {
    set_option(made.descriptor_, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  }
  const SocketAddress local = socket_address(address, port);
  if (bind(made.descriptor_, &local.any, sizeof local) != 0 ||
      ::listen(made.descriptor_, SOMAXCONN) != 0) {
    return fail("{}", describe_errno(errno));
  }
  return made;
}

Result<Socket> Socket::connect(const Address& address, std::uint16_t port) {
  Socket made = open(address);
  const SocketAddress remote = socket_address(address, port);
  if (made.descriptor_ < 0 ||
      (::connect(made.descriptor_, &remote.any, sizeof remote) != 0 && errno != EINPROGRESS)) {
    return fail("{}", describe_errno(errno));
  }
  return made;
}

Socket& Socket::operator=(Socket&& other) noexcept {
  const Socket old(std::exchange(descriptor_, std::exchange(other.descriptor_, -1)));
  return *this;
}

Socket::~Socket() {
  if (descriptor_ >= 0) {
    close(descriptor_);
  }
}

tl::expected<Socket, int> Socket::accept(Address& remote) const {
  SocketAddress from{};
  socklen_t size = sizeof from;
  const int accepted = accept4(descriptor_, &from.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (accepted < 0) {
    return tl::unexpected(errno);
  }
  remote = address_of(&from);
  return Socket(accepted);
}

std::uint16_t Socket::local_port() const {
  SocketAddress local{};
  socklen_t size = sizeof local;
  getsockname(descriptor_, &local.any, &size);
  return ntohs(local.any.sa_family == AF_INET ? local.v4.sin_port : local.v6.sin6_port);
}

int Socket::connect_error() const {
  int number = 0;
  socklen_t size = sizeof number;
  return getsockopt(descriptor_, SOL_SOCKET, SO_ERROR, &number, &size) == 0 ? number : errno;
}

Address address_of(const void* socket_address) {
  Address address;
  if (static_cast<const sockaddr*>(socket_address)->sa_family == AF_INET) {
    address.bytes[kV4Offset - 2] = address.bytes[kV4Offset - 1] = 0xff;
    std::memcpy(&address.bytes[kV4Offset],
                &static_cast<const sockaddr_in*>(socket_address)->sin_addr, sizeof(in_addr));
  } else {
    std::memcpy(address.bytes.data(), &static_cast<const sockaddr_in6*>(socket_address)->sin6_addr,
                sizeof(in6_addr));
  }
  return address;
}

std::string describe_errno(int number) {
  return std::generic_category().message(number);
}

}  // namespace waymark::net
