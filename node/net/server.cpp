#include "node/net/server.hpp"

#include <sys/resource.h>

#include <atomic>
#include <mutex>
#include <optional>

#include "node/net/connection_set.hpp"
#include "node/net/socket.hpp"

namespace waymark::net {
namespace {

constexpr int kAcceptsPerTurn = 32;
/// Enough to empty the kernel's queue of connections.
constexpr int kAcceptsAtDrain = 4096;
constexpr int kEvictionsPerPause = 8;
constexpr auto kPause = std::chrono::milliseconds(50);

/// So that a crowd at one listener does not shut the others.
constexpr std::uint64_t kAlwaysAdmitted = 8;

/// A quarter of the descriptors is kept for the rest of the process, such as its store and the
/// servers that it asks. Each new one has the lowest free number, which thus tells how many are
/// used.
bool is_among_the_last(const Socket& socket) {
  rlimit files{};
  return getrlimit(RLIMIT_NOFILE, &files) == 0 &&
         static_cast<rlim_t>(socket.descriptor()) >= files.rlim_cur - files.rlim_cur / 4;
}

Result<> check(const ServerTls& tls) {
  if (tls.credentials && !tls.credentials->has_certificate()) {
    return fail("HTTPS needs a certificate and its key");
  }
  if (tls.credentials && tls.require_client_certificate && !tls.credentials->has_ca()) {
    return fail("requiring client certificates needs a CA to check them against");
  }
  return {};
}

}  // namespace

/// Accepts on the first handler's loop, and deals connections to the connection sets in turn.
class Server::Listener : public std::enable_shared_from_this<Listener> {
 public:
  Listener(Acceptor acceptor, ServerSettings settings, std::vector<Handler> handlers)
      : acceptor_(std::move(acceptor)),
        settings_(std::move(settings)),
        loop_(*handlers.front().loop) {
    settings_.endpoint.port = acceptor_->port();
    for (Handler& handler : handlers) {
      connection_sets_.push_back(
          std::make_shared<ConnectionSet>(std::move(handler), settings_.limits, handlers.size()));
    }
  }

  void start() {
    loop_.post([self = shared_from_this()] { self->watch(); });
  }

  const Endpoint& endpoint() const { return settings_.endpoint; }

  void set_tls(ServerTls tls) {
    const std::lock_guard lock(tls_mutex_);
    if (settings_.tls.credentials && tls.credentials) {
      settings_.tls = std::move(tls);
      for (const auto& connection_set : connection_sets_) {
        connection_set->loop().post(
            [connection_set, renewed = settings_.tls] { connection_set->renew(renewed); });
      }
    }
  }

  void drain(Task done) {
    loop_.post([self = shared_from_this(), done = std::move(done)]() mutable {
      self->begin_drain(std::move(done));
    });
  }

  void close() {
    loop_.call([this] {
      closed_ = true;
      on_drained_.clear();
      stop_listening();
    });
    for (const auto& connection_set : connection_sets_) {
      connection_set->loop().call([&connection_set] { connection_set->close(); });
    }
  }

  ServerCounters counters() const {
    ServerCounters totals{.open_connections = *open_,
                          .accepted_connections = accepted_,
                          .refused_connections = starved_};
    for (const auto& connection_set : connection_sets_) {
      connection_set->add_counters(totals);
    }
    return totals;
  }

 private:
  bool is_listening() const { return acceptor_.has_value(); }

  void watch() {
    if (is_listening()) {
      pause_.emplace(loop_);
      acceptor_->on_ready([this](Ready) { accept(kAcceptsPerTurn); });
      acceptor_->want(true);
    }
  }

  void stop_listening() {
    pause_.reset();
    acceptor_.reset();
  }

  void accept(int most) {
    for (int i = 0; i < most; ++i) {
      Address remote;
      const auto& connection_set = connection_sets_[accepted_ % connection_sets_.size()];
      auto socket = acceptor_->accept(connection_set->loop(), remote);
      if (socket) {
        deal(connection_set, std::move(*socket), remote);
      } else if (const int cause = socket.error(); cause == EAGAIN) {
        return;
      } else if (cause == EMFILE || cause == ENFILE || cause == ENOBUFS || cause == ENOMEM) {
        // Linux reports this even with nobody waiting, so only the first try of a turn tells.
        if (i == 0) {
          make_room();
        }
        return;
      }
    }
  }

  void deal(const std::shared_ptr<ConnectionSet>& connection_set, Socket socket,
            const Address& remote) {
    ++accepted_;
    const std::uint64_t open_now = ++*open_;
    const bool is_over_limit = open_now > settings_.limits.connections ||
                               (open_now > kAlwaysAdmitted && is_among_the_last(socket));
    ConnectionSet::Seat seat(nullptr, [open = open_](void*) { --*open; });
    const std::lock_guard lock(tls_mutex_);
    connection_set->loop().post([connection_set, arrival = ConnectionSet::Arrival{
                                                     std::move(socket), remote, settings_.tls,
                                                     std::move(seat), is_over_limit}]() mutable {
      connection_set->adopt(std::move(arrival));
    });
  }

  /// Out of descriptors: newcomers wait in the kernel's queue while idle connections are closed.
  void make_room() {
    ++starved_;
    for (const auto& connection_set : connection_sets_) {
      connection_set->loop().post([connection_set] {
        for (int i = 0; i < kEvictionsPerPause && connection_set->evict_idle(); ++i) {
        }
      });
    }
    acceptor_->want(false);
    pause_->start(kPause, [this] { acceptor_->want(true); });
  }

  void begin_drain(Task done) {
    if (closed_) {
      return;
    }
    on_drained_.push_back(std::move(done));
    if (!is_listening()) {
      finish_drain();
      return;
    }
    accept(kAcceptsAtDrain);
    stop_listening();
    undrained_ = connection_sets_.size();
    for (const auto& connection_set : connection_sets_) {
      connection_set->loop().post([self = shared_from_this(), connection_set] {
        connection_set->drain([weak = std::weak_ptr(self)] { report_drained(weak); });
      });
    }
  }

  /// On the set's loop.
  static void report_drained(const std::weak_ptr<Listener>& weak) {
    if (const auto self = weak.lock()) {
      self->loop_.post([self] {
        --self->undrained_;
        self->finish_drain();
      });
    }
  }

  void finish_drain() {
    if (undrained_ == 0) {
      for (const Task& done : std::exchange(on_drained_, {})) {
        done();
      }
    }
  }

  std::optional<Acceptor> acceptor_;
  ServerSettings settings_;
  std::mutex tls_mutex_;  ///< Guards `settings_.tls`.
  Loop& loop_;
  std::vector<std::shared_ptr<ConnectionSet>> connection_sets_;
  std::optional<Timer> pause_;

  bool closed_ = false;
  std::size_t undrained_ = 0;
  std::vector<Task> on_drained_;

  using Counter = std::atomic<std::uint64_t>;
  std::shared_ptr<Counter> open_ = std::make_shared<Counter>(0);
  Counter accepted_{0};
  Counter starved_{0};
};

Result<std::unique_ptr<Server>> Server::listen(ServerSettings settings,
                                               std::vector<Handler> handlers) {
  const auto refuse = [&](std::string_view cause) {
    return fail("cannot listen on {}: {}", settings.endpoint.to_string(), cause);
  };
  const std::string& host = settings.endpoint.host;
  const auto address = Address::parse(host == "localhost" ? "127.0.0.1" : host);
  if (!address) {
    return refuse("give an IP address, not a host name");
  }
  if (handlers.empty()) {
    return refuse("there is no thread to serve it");
  }
  if (const auto checked = check(settings.tls); !checked) {
    return refuse(checked.error().message);
  }
  auto acceptor = Acceptor::listen(*handlers.front().loop, *address, settings.endpoint.port);
  if (!acceptor) {
    return refuse(acceptor.error().message);
  }
  return std::unique_ptr<Server>(new Server(
      std::make_shared<Listener>(std::move(*acceptor), std::move(settings), std::move(handlers))));
}

Server::Server(std::shared_ptr<Listener> listener) : listener_(std::move(listener)) {
  listener_->start();
}

Server::~Server() {
  listener_->close();
}

const Endpoint& Server::endpoint() const {
  return listener_->endpoint();
}
void Server::set_tls(ServerTls tls) {
  listener_->set_tls(std::move(tls));
}
void Server::drain(Task done) {
  listener_->drain(std::move(done));
}
ServerCounters Server::counters() const {
  return listener_->counters();
}

}  // namespace waymark::net
