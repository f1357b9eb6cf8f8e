#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "node/admin/counters.hpp"
#include "node/daemon/heavy_queue.hpp"
#include "node/daemon/upstream.hpp"
#include "node/daemon/writer.hpp"

namespace waymark::daemon {

/// One thread that answers LoST requests. An ordinary query touches nothing that another thread
/// writes. Any thread may call the public methods.
class QueryThread {
 public:
  /// Each outlives the running of this thread.
  struct Environment {
    Writer& writer;
    HeavyQueue& heavy;
    resolve::AsideLoops aside;
    Recursion& recursion;
  };

  QueryThread(const std::string& name, Environment environment);
  ~QueryThread();

  /// Returns once the thread answers from `snapshot`; the old one is let go by the caller's thread.
  void serve(Snapshot snapshot);

  /// For a server that starts after the first `serve`.
  net::Handler handler();

  const admin::QueryCounters& counters() const { return counters_; }
  std::chrono::microseconds lag() { return thread_.loop().lag(); }
  void stop() { thread_.stop(); }

 private:
  /// A request until it is answered.
  struct Call {
    net::Responder responder;
    net::Clock::time_point began;
    net::Address from;
    std::optional<lost::QueryKind> kind;
    std::unique_ptr<QueryLog::Entry> entry;
    events::OpenExchange logged;  // views the request, so it is kept before the call waits
  };

  /// A getServiceListBoundary whose key may be among those being rebuilt.
  struct Parked {
    Call call;
    lost::Query query;
  };

  struct HeavyQuery;

  void handle(net::Request& request, net::Responder responder);
  void read(net::Request& request, Call& call);
  void note(Call& call, const lost::Query& query) const;
  bool sheds(Call& call, lost::Priority priority);
  void answer(Call& call, lost::Query&& query, xml::Element root);
  void conclude(Call& call, lost::Query&& query, xml::Element root, lost::Answer&& answer);

  void pass_to_writer(std::string body, std::span<const std::string> names,
                      std::string_view fingerprint, Call& call);
  void defer(net::Request& request, Call& call, HeavyQueue::Priority priority);
  void resume(HeavyQuery& heavy);
  void retry_parked();

  void fail(Call& call, const lost::Problem& problem);
  void finish(Call& call, const lost::Outcome& outcome, std::string_view reply,
              admin::Origin origin);
  template <typename Step>
  void guarded(Call& call, Step step);

  const config::Config& config() const { return snapshot_.settings->config; }

  admin::QueryCounters counters_;
  Environment environment_;
  net::LoopThread thread_;
  Snapshot snapshot_;
  std::optional<Upstream> upstream_;
  xml::Document document_;
  std::string out_;
  const net::Headers reply_headers_ = {{"Cache-Control", "no-cache"}};
  std::deque<Parked> parked_;
  std::optional<net::Timer> parked_timer_;
};

}  // namespace waymark::daemon
