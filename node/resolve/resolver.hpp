#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "node/answer/answer.hpp"
#include "node/resolve/cache.hpp"
#include "node/resolve/failed_calls.hpp"
#include "node/resolve/network.hpp"

namespace waymark::resolve {

struct ResolveSettings {
  ServerName self;

  /// In order of preference. A name that is not here, or has none, is looked up by U-NAPTR.
  std::map<ServerName, std::vector<net::Url>> urls;

  /// By the `source` of each authority entry; empty for one that has none.
  std::map<std::string, std::string, std::less<>> default_uris;

  std::chrono::milliseconds timeout{2000};  // for a whole recursion
  std::chrono::seconds refresh{60};  // how long a cached answer is given without asking again
  std::size_t max_in_flight = 4096;  // on all threads together
  std::size_t max_reply_bytes = 16 << 20;
  std::size_t max_xml_depth = xml::kDefaultMaxDepth;
};

/// One for the node, which outlives every Resolver. Any thread may read it.
struct Counters {
  using Count = std::atomic<std::uint64_t>;

  Count in_flight = 0;         // a gauge; the rest only grow
  Count recursions = 0;        // queries that the cache could not answer
  Count shed = 0;              // of those, not forwarded because too many were in flight
  Count requests = 0;          // sent upstream
  Count request_failures = 0;  // of those, with no readable reply
  Count hedges = 0;            // of those, sent because another URL was slow
  Count redirects = 0;         // followed
  Count timeouts = 0;          // recursions that ran out of time
  Count stale_answers = 0;     // old cached mappings sent for want of better
  Count default_answers = 0;   // defaults sent because a server failed
  Count renewals = 0;          // questions put with no caller waiting, to confirm an answer
  Count boundary_fetches = 0;

  FailedCalls failed_calls;  // for the Prober
};

/// One step of a recursion, for the operator.
struct Hop {
  ServerName server;
  std::string url;                     // empty where nothing was sent
  std::chrono::microseconds start{0};  // since the recursion began
  std::chrono::microseconds duration{0};
  std::string result;  // `answer`, `cached`, `redirect to NAME`, an error's name, or a failure
};

struct Resolution {
  std::string body;  // a whole reply
  lost::Outcome outcome;
  std::vector<Hop> hops;  // if traced
};

enum class Trace { kNo, kYes };

/// Follows referrals to replies. Each query thread has its own, and uses it on that thread alone.
///
///     if (const auto outcome = resolver.answer_from_cache(query, referral, out)) { send(out); }
///     else { resolver.resolve(std::move(query), root, std::move(referral), send_later); }
class Resolver {
 public:
  Resolver(Network& network, Cache& cache, Counters& counters,
           std::shared_ptr<const ResolveSettings> settings);

  /// Recursions under way end, and their callbacks are destroyed without being called.
  ~Resolver();

  /// For recursions from now on.
  void configure(std::shared_ptr<const ResolveSettings> settings);

  /// Appends the reply to `out` if one cached mapping is all of it, and its boundary needs no
  /// cutting now.
  std::optional<lost::Outcome> answer_from_cache(const lost::Query& query,
                                                 const lost::Referral& referral, std::string& out);

  /// Calls `done` once, within the time-out, and inline if nobody need be asked. `request` is the
  /// root that `query` was read from, and is not used after the call. It consults the cache too,
  /// so a traced query needs this call alone.
  void resolve(lost::Query query, xml::Element request, lost::Referral referral,
               net::Callback<Resolution> done, Trace trace = Trace::kNo);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::resolve
