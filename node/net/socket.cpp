#include "node/net/socket.hpp"

#include <fcntl.h>
#include <netinet/tcp.h>

#include <cassert>
#include <cstring>
#include <utility>

// Boost 1.74 needs <utility> first.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>

namespace waymark::net {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;
using Executor = asio::io_context::executor_type;

constexpr std::size_t kV4Offset = 12;
/// Keeps the kernel from swallowing megabytes, so that a slow reader's progress shows.
constexpr int kMostUnsentBytes = 128 << 10;

/// Renews Asio's waits, each of which ends once, for as long as they are wanted. A wait keeps this
/// alive, as Asio cannot recall one that has already ended.
template <typename Handle>
class Waits : public std::enable_shared_from_this<Waits<Handle>> {
 public:
  explicit Waits(asio::io_context& context) : handle(context.get_executor()) {}

  void want(bool read, bool write) {
    assert(on_ready || (!read && !write));
    set(Ready::kToRead, read);
    set(Ready::kToWrite, write);
  }

  void close() {
    want(false, false);
    error_code ignored;
    handle.close(ignored);
  }

  /// The handler for any operation whose end means `ready`.
  auto begin_wait(Ready ready) {
    direction(ready).is_awaited = true;
    return EndOfWait{this->shared_from_this(), ready};
  }

  Handle handle;
  Callback<Ready> on_ready;

 private:
  /// Hands itself on to the next wait, which spares counting references for each request.
  struct EndOfWait {
    std::shared_ptr<Waits> waits;
    Ready ready;

    void operator()(const error_code& /*error*/) {
      Direction& way = waits->direction(ready);
      if (way.is_wanted) {
        waits->on_ready(ready);
      }
      way.is_awaited = way.is_wanted;
      if (way.is_wanted) {
        waits->await(std::move(*this));
      }
    }
  };

  struct Direction {
    bool is_wanted = false;
    bool is_awaited = false;
  };

  Direction& direction(Ready ready) { return ready == Ready::kToRead ? read_ : write_; }

  void set(Ready ready, bool is_wanted) {
    direction(ready).is_wanted = is_wanted;
    if (is_wanted && !direction(ready).is_awaited) {
      await(begin_wait(ready));
    }
  }

  void await(EndOfWait end) {
    const auto type = end.ready == Ready::kToRead ? Handle::wait_read : Handle::wait_write;
    handle.async_wait(type, std::move(end));
  }

  Direction read_;
  Direction write_;
};

tcp::endpoint endpoint_of(const Address& address, std::uint16_t port) {
  const asio::ip::address_v6 v6(address.bytes);
  return address.is_v4() ? tcp::endpoint(make_address_v4(asio::ip::v4_mapped, v6), port)
                         : tcp::endpoint(v6, port);
}

/// What an accepted socket does not inherit from its listener.
template <typename Handle>
error_code prepare(Handle& handle) {
  error_code error;
  fcntl(handle.native_handle(), F_SETFD, FD_CLOEXEC);
  handle.non_blocking(true, error);
  return error;
}

template <typename Handle>
error_code open_for(const tcp::endpoint& endpoint, Handle& handle) {
  error_code error;
  handle.open(endpoint.protocol(), error);
  if (error) {
    return error;
  }
  handle.set_option(tcp::no_delay(true), error);
  setsockopt(handle.native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &kMostUnsentBytes,
             sizeof kMostUnsentBytes);
  return prepare(handle);
}

Socket::Transfer transfer_of(std::size_t bytes, const error_code& error) {
  if (!error || error == asio::error::would_block || error == asio::error::interrupted) {
    return {bytes};
  }
  return {.ended = true, .error = error == asio::error::eof ? "" : error.message()};
}

}  // namespace

struct Socket::State : Waits<asio::basic_stream_socket<tcp, Executor>> {
  using Waits::Waits;
  std::string connect_error;
};

Socket::Socket(Loop& loop) : state_(std::make_shared<State>(loop.context())) {}

Socket::~Socket() {
  if (state_) {
    state_->close();
  }
}

Result<Socket> Socket::connect(Loop& loop, const Address& address, std::uint16_t port) {
  Socket made(loop);
  State& state = *made.state_;
  const tcp::endpoint remote = endpoint_of(address, port);
  if (const error_code error = open_for(remote, state.handle)) {
    return fail("{}", error.message());
  }
  state.handle.async_connect(remote, [&state, end_wait = state.begin_wait(Ready::kToWrite)](
                                         const error_code& error) mutable {
    state.connect_error = error ? error.message() : "";
    end_wait(error);
  });
  return made;
}

void Socket::on_ready(Callback<Ready> callback) {
  state_->on_ready = std::move(callback);
}

void Socket::want(bool read, bool write) {
  state_->want(read, write);
}

Socket::Transfer Socket::receive(std::span<char> buffer) {
  error_code error;
  const auto bytes = state_->handle.read_some(asio::buffer(buffer.data(), buffer.size()), error);
  return transfer_of(bytes, error);
}

Socket::Transfer Socket::send(std::string_view bytes) {
  error_code error;
  const auto sent = state_->handle.write_some(asio::buffer(bytes.data(), bytes.size()), error);
  return transfer_of(sent, error);
}

void Socket::shut_down() {
  error_code ignored;
  state_->handle.shutdown(tcp::socket::shutdown_send, ignored);
}

const std::string& Socket::connect_error() const {
  return state_->connect_error;
}

int Socket::descriptor() const {
  return state_->handle.native_handle();
}

struct Acceptor::State : Waits<asio::basic_socket_acceptor<tcp, Executor>> {
  using Waits::Waits;
};

Acceptor::Acceptor(Loop& loop) : state_(std::make_shared<State>(loop.context())) {}

Acceptor::~Acceptor() {
  if (state_) {
    state_->close();
  }
}

Result<Acceptor> Acceptor::listen(Loop& loop, const Address& address, std::uint16_t port) {
  Acceptor made(loop);
  auto& handle = made.state_->handle;
  const tcp::endpoint local = endpoint_of(address, port);
  error_code error = open_for(local, handle);
  if (!error) {
    error_code ignored;
    handle.set_option(tcp::acceptor::reuse_address(true), ignored);
    // Or `accept` would block, to wait for another connection in place of an aborted one.
    handle.set_option(tcp::acceptor::enable_connection_aborted(true), ignored);
    if (!address.is_v4()) {
      handle.set_option(asio::ip::v6_only(false), ignored);
    }
    handle.bind(local, error);
  }
  if (!error) {
    handle.listen(tcp::acceptor::max_listen_connections, error);
  }
  if (error) {
    return fail("{}", error.message());
  }
  return made;
}

void Acceptor::on_ready(Callback<Ready> callback) {
  state_->on_ready = std::move(callback);
}

void Acceptor::want(bool connections) {
  state_->want(connections, false);
}

tl::expected<Socket, int> Acceptor::accept(Loop& loop, Address& remote) {
  Socket accepted(loop);
  tcp::endpoint from;
  error_code error;
  state_->handle.accept(accepted.state_->handle, from, error);
  if (!error) {
    error = prepare(accepted.state_->handle);
  }
  if (error) {
    return tl::unexpected(error.value());
  }
  remote = address_of(from.data());
  return accepted;
}

std::uint16_t Acceptor::port() const {
  error_code ignored;
  return state_->handle.local_endpoint(ignored).port();
}

int Acceptor::descriptor() const {
  return state_->handle.native_handle();
}

struct Watch::State : Waits<asio::posix::basic_stream_descriptor<Executor>> {
  using Waits::Waits;
};

Watch::Watch(Loop& loop, int descriptor, Callback<Ready> on_ready)
    : state_(std::make_shared<State>(loop.context())) {
  state_->on_ready = std::move(on_ready);
  // If the kernel has no room to watch it, each wait ends at once: slow, but it still works.
  error_code no_room;
  state_->handle.assign(descriptor, no_room);
}

Watch::~Watch() {
  want(false, false);
  state_->handle.release();
}

void Watch::want(bool read, bool write) {
  state_->want(read, write);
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

}  // namespace waymark::net
