#include "node/net/client.hpp"

#include <algorithm>
#include <ctime>
#include <future>
#include <list>
#include <map>
#include <tuple>

#include "node/net/pool.hpp"
#include "node/net/redirect.hpp"

namespace waymark::net {
namespace {

/// Shorter than most servers and NAT devices keep an idle connection.
constexpr auto kIdleTime = std::chrono::seconds(55);
constexpr int kMostRedirects = 5;
constexpr auto kSweepPeriod = std::chrono::seconds(5);

/// Loaded on first use: reading the system's roots takes tens of milliseconds.
const Result<std::shared_ptr<const Credentials>>& system_credentials() {
  static const auto loaded = Credentials::load({});
  return loaded;
}

/// Runs `start` on a loop of its own, and waits for what it passes to its callback.
template <typename T, typename Start>
T wait_for(DnsSettings settings, std::shared_ptr<const Credentials> credentials, Start start) {
  std::promise<T> promise;
  LoopThread thread("waymark-fetch");
  Dns dns(thread.loop(), std::move(settings));
  Client client(thread.loop(), dns, std::move(credentials));
  auto future = promise.get_future();
  thread.loop().post([&] {
    start(dns, client, [&promise](T outcome) { promise.set_value(std::move(outcome)); }).detach();
  });
  future.wait();
  thread.stop();
  return future.get();
}

}  // namespace

/// Connections only ever queue work and outcomes here. Both are dealt with in one posted task, so
/// a caller's callback never runs inside a connection, and requests made together share a write.
class Client::State : public std::enable_shared_from_this<State> {
 public:
  State(Loop& loop, Dns& dns, std::shared_ptr<const Credentials> credentials)
      : loop_(loop), dns_(dns), credentials_(std::move(credentials)), sweep_timer_(loop) {}

  Pending send(ClientRequest request, Callback<Outcome> done) {
    const auto call = std::make_shared<Call>(*this, std::move(request), std::move(done));
    call->place = calls_.insert(calls_.end(), call);
    call->timer.start(call->request.timeout, [this, &timed = *call] { time_out(timed); });
    enqueue(*call);
    return Pending(call);
  }

  void set_credentials(std::shared_ptr<const Credentials> credentials) {
    credentials_ =
        credentials ? std::move(credentials) : system_credentials().value_or(credentials_);
    for (auto& [origin, pool] : pools_) {
      pool.renew(credentials_);
    }
  }

  void close() {
    for (const auto& call : calls_) {
      call->is_open = false;
      call->timer.cancel();
    }
    pools_.clear();
    busy_.clear();
    finished_.clear();
    calls_.clear();
    sweep_timer_.cancel();
  }

 private:
  struct Call final : ClientCall, Pending::Operation {
    Call(State& owner, ClientRequest sent, Callback<Outcome> callback)
        : ClientCall{std::move(sent), owner.large_replies_},
          state(owner),
          done(std::move(callback)),
          timer(owner.loop_) {}

    void cancel() override {
      if (is_open) {
        state.forget(*this);
      }
    }

    State& state;
    Callback<Outcome> done;
    Timer timer;
    bool is_open = true;   ///< Its callback is still to run.
    Pool* pool = nullptr;  ///< Until it has finished.
    int redirects = 0;
    std::optional<Fault> fault;
    std::list<std::shared_ptr<Call>>::iterator place;
  };

  /// A URL from DNS never shares a connection that its guard has not checked.
  using Origin = std::tuple<std::string, std::uint16_t, bool, bool>;

  Pool& pool_for(const Url& url) {
    Origin origin{url.endpoint.host, url.endpoint.port, url.secure, url.from_dns};
    if (const auto found = pools_.find(origin); found != pools_.end()) {
      return found->second;
    }
    Pool::Events events{.on_finished =
                            [this](ClientCall& exchange, std::optional<Fault> fault) {
                              follow_or_finish(static_cast<Call&>(exchange), std::move(fault));
                            },
                        .on_work =
                            [this, origin] {
                              busy_.push_back(origin);
                              schedule();
                            }};
    Pool& pool =
        pools_.try_emplace(origin, loop_, dns_, url, credentials_, std::move(events)).first->second;
    start_sweeping();
    return pool;
  }

  void enqueue(Call& call) {
    if (call.request.url.secure && !credentials_) {
      if (!system_credentials()) {
        return finish(call, Fault{ClientError::Kind::kTls, system_credentials().error().message});
      }
      credentials_ = *system_credentials();
    }
    call.pool = &pool_for(call.request.url);
    call.pool->add(call);
  }

  void follow_or_finish(Call& call, std::optional<Fault> fault) {
    std::optional<Url> next = fault ? std::nullopt : redirect_of(call.request, call.reply);
    if (!next || ++call.redirects > kMostRedirects) {
      return finish(call, std::move(fault));
    }
    call.request.url = std::move(*next);
    call.discharge();
    call.reply = {};
    call.has_begun_reply = false;
    call.attempts = 0;
    enqueue(call);
  }

  void time_out(Call& call) {
    const std::string_view what = call.upstream != nullptr ? "reply" : "connection";
    call.pool->remove(call, true);
    finish(call,
           Fault{ClientError::Kind::kTimeout, fmt::format("timed out with no {} after {} ms", what,
                                                          call.request.timeout.count())});
  }

  void finish(Call& call, std::optional<Fault> fault) {
    call.pool = nullptr;
    call.discharge();
    call.fault = std::move(fault);
    call.timer.cancel();
    finished_.push_back(*call.place);
    schedule();
  }

  /// The caller holds a reference to the call.
  Callback<Outcome> forget(Call& call) {
    call.is_open = false;
    call.discharge();
    call.timer.cancel();
    if (call.pool != nullptr) {
      std::exchange(call.pool, nullptr)->remove(call, false);
    }
    calls_.erase(call.place);
    return std::move(call.done);
  }

  void schedule() {
    if (!std::exchange(is_scheduled_, true)) {
      loop_.post([weak = weak_from_this()] {
        if (const auto self = weak.lock()) {
          self->work();
        }
      });
    }
  }

  void work() {
    is_scheduled_ = false;
    for (const auto& call : std::exchange(finished_, {})) {
      if (call->is_open) {
        forget (*call)(outcome_of(*call));
      }
    }
    for (const Origin& origin : std::exchange(busy_, {})) {
      if (const auto found = pools_.find(origin); found != pools_.end()) {
        found->second.work();
      }
    }
  }

  static Outcome outcome_of(Call& call) {
    if (!call.fault) {
      return std::move(call.reply);
    }
    return tl::unexpected(ClientError{
        call.fault->kind, call.request.url.endpoint.to_string() + ": " + call.fault->cause});
  }

  void start_sweeping() {
    if (pools_.empty() || sweep_timer_.is_running()) {
      return;
    }
    sweep_timer_.start(kSweepPeriod, [this] {
      std::erase_if(pools_, [](const auto& item) { return item.second.is_empty(); });
      for (auto& [origin, pool] : pools_) {
        pool.close_idle_since(Clock::now() - kIdleTime);
      }
      start_sweeping();
    });
  }

  Loop& loop_;
  Dns& dns_;
  std::shared_ptr<const Credentials> credentials_;
  std::list<std::shared_ptr<Call>> calls_;
  std::map<Origin, Pool> pools_;
  std::vector<Origin> busy_;  ///< Pools with work to do.
  std::vector<std::shared_ptr<Call>> finished_;
  std::size_t large_replies_ = 0;
  bool is_scheduled_ = false;
  Timer sweep_timer_;
};

std::optional<std::string_view> ClientReply::header(std::string_view name) const {
  for (const Header& candidate : headers) {
    if (same_token(candidate.name, name)) {
      return candidate.value;
    }
  }
  return std::nullopt;
}

std::optional<Timestamp> parse_http_date(std::string_view text) {
  const std::string terminated(text);
  std::tm parts{};
  if (strptime(terminated.c_str(), "%a, %d %b %Y %H:%M:%S GMT", &parts) == nullptr) {
    return std::nullopt;
  }
  return Timestamp(std::chrono::seconds(timegm(&parts)));
}

Client::Client(Loop& loop, Dns& dns, std::shared_ptr<const Credentials> credentials)
    : state_(std::make_shared<State>(loop, dns, std::move(credentials))) {}

Client::~Client() {
  state_->close();
}

Pending Client::send(ClientRequest request, Callback<Outcome> done) {
  return state_->send(std::move(request), std::move(done));
}

void Client::set_credentials(std::shared_ptr<const Credentials> credentials) {
  state_->set_credentials(std::move(credentials));
}

Outcome fetch(ClientRequest request, std::shared_ptr<const Credentials> credentials,
              DnsSettings dns) {
  return wait_for<Outcome>(std::move(dns), std::move(credentials),
                           [&request](Dns&, Client& client, Callback<Outcome> done) {
                             return client.send(std::move(request), std::move(done));
                           });
}

Result<std::vector<Url>> discover(std::string_view name, std::string_view service,
                                  DnsSettings dns) {
  using Urls = Result<std::vector<Url>>;
  return wait_for<Urls>(std::move(dns), nullptr, [&](Dns& own, Client&, Callback<Urls> done) {
    return own.find_urls(name, service, std::move(done));
  });
}

}  // namespace waymark::net
