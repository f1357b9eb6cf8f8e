#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "node/lost/request_writer.hpp"
#include "node/resolve/boundary_cutter.hpp"
#include "node/resolve/cache_filler.hpp"
#include "node/resolve/server_query.hpp"

namespace waymark::resolve {

/// What all the recursions of one thread share.
struct ThreadState {
  ThreadState(Network& network, Cache& shared_cache, Counters& counters)
      : upstream{network, shared_cache.url_health(), counters},
        cache(shared_cache),
        reader(shared_cache),
        filler(upstream, shared_cache, reader),
        cutter(upstream, shared_cache, reader) {}

  Upstream upstream;
  Cache& cache;
  Cache::Reader reader;
  CacheFiller filler;
  BoundaryCutter cutter;
  std::size_t request_bytes = 0;  // of the recursions in flight

  /// Starts a Recursion of its own that confirms the entry.
  std::function<void(const lost::Query&, xml::Element request, const lost::Referral::Target&,
                     EntryPtr)>
      renew;
};

/// Follows one referral: decides whom to ask and when, and when what it holds is good enough.
class Recursion {
 public:
  Recursion(ThreadState& thread, std::shared_ptr<const ResolveSettings> settings, lost::Query query,
            lost::Referral referral, Trace trace);
  ~Recursion();
  Recursion(const Recursion&) = delete;
  Recursion& operator=(const Recursion&) = delete;

  /// `done` gets the reply. `retire` destroys the Recursion, just before that or once late answers
  /// have reached the cache. Both may run inline.
  void start(xml::Element request, net::Callback<Resolution> done, net::Task retire);

  /// In place of `start`: asks the one target for the cache's sake alone.
  void renew(xml::Element request, EntryPtr entry, net::Task retire);

 private:
  static constexpr std::size_t kMaxAskedAtOnce = 64;

  /// The way to one target's answer.
  struct Leg {
    const lost::Referral::Target* target = nullptr;
    std::vector<ServerName> redirectors;
    std::unique_ptr<ServerQuery> asking;  // while asking
    std::optional<lost::Reply> reply;     // in the end: an answer or errors
    EntryPtr cached;                      // what the target last said of this location

    bool is_unasked() const { return !asking && !reply; }
    bool has_answer() const { return reply && reply->is_answer(); }
    bool failed_with(lost::Condition condition) const {
      return reply && reply->errors.has(condition);
    }
    /// The target was reached, and has nothing here.
    bool is_denied() const {
      return failed_with(lost::Condition::kNotFound) ||
             failed_with(lost::Condition::kServiceNotImplemented);
    }
    /// The target was asked, and has not said what it has here.
    bool is_unreachable() const {
      return asking || failed_with(lost::Condition::kServerTimeout) ||
             failed_with(lost::Condition::kServerError) ||
             failed_with(lost::Condition::kInternalError);
    }
    bool is_sure() const {
      return has_answer() && !reply->has_warning(lost::Condition::kDefaultMappingReturned);
    }
    civic::Basis basis() const;
    bool has_stale_answer() const { return cached && !cached->withdrawn && !has_answer(); }
  };

  // recursion.cpp: asking.
  void prepare(Leg& leg);
  template <typename Event>
  void advance(Event event) noexcept;
  std::optional<Resolution> proceed();
  Resolution abandon(const std::exception& error);
  void launch();
  void launch_in_turn();
  void launch_wave();
  std::vector<Leg*> contenders();
  std::optional<lost::Problem> admit();
  void ask(Leg& leg, const ServerName& server);
  void on_response(Leg& leg, const ServerName& server, Response response);
  void follow(Leg& leg, const ServerName& from, const ServerName& to);
  void learn(const Leg& leg, const ServerName& server, const lost::Reply& reply);
  void fail(Leg& leg, const lost::Problem& problem);
  void wait();
  void on_tick();
  std::size_t asking() const;
  void note(const ServerName& server, std::string_view result);

  // settling.cpp: making an answer true at this node.
  void settle(Leg& leg, lost::Reply reply);
  void mark_as_default(lost::Reply& reply, std::string why) const;
  void cut(const TerritoryPtr& territory, std::string& boundary,
           const std::optional<lost::BoundaryReference>& reference,
           const BoundaryCutter::Budget& budget);
  void on_cut(std::string* boundary, const BoundaryCutter::Text& left);

  // likeliest.cpp: the plan for an address that several trees may know.
  void launch_likeliest();
  bool knows_likeliest() const;
  bool is_undermined(const Leg& leg) const;
  const Leg* likeliest() const;
  std::vector<const lost::Reply*> likeliest_answers() const;
  void doubt_a_tie();

  // last_resorts.cpp: what stands in for a target that is unreachable.
  struct LastResort {
    lost::Reply reply;
    const ServerName* server = nullptr;  // that it stands in for
    bool is_cached = false;
  };
  bool is_outage_known() const;
  void settle_for_unexpired();
  std::optional<LastResort> last_resort() const;
  Cache::Reader::Share cached_near(const Leg& leg, const ServiceUrn& service) const;
  lost::Outcome write_last_resort(std::string& out, LastResort resort);

  // conclusion.cpp: choosing the reply.
  bool has_fallback() const;
  bool has_enough() const;
  std::vector<const lost::Reply*> answers() const;
  const Leg& deciding_leg(const lost::Reply* answer) const;
  lost::ServerKey key_for(const lost::Reply* answer) const;
  Resolution conclude();
  lost::Outcome write_live(std::string& out, std::span<const lost::Reply* const> live);
  lost::Outcome write_stale(std::string& out);
  lost::Outcome write_failure(std::string& out);

  ThreadState& thread_;
  std::shared_ptr<const ResolveSettings> settings_;
  lost::Query query_;
  lost::Referral referral_;
  bool is_call_;
  bool uses_cache_;
  net::Clock::time_point began_;
  Confirmation confirmation_;  // that its answers give
  std::unique_ptr<HopTrace> hop_trace_;
  std::vector<Leg> legs_;  // one for each target; never resized

  xml::Element root_;                              // during `start`
  std::optional<lost::ForwardedRequest> request_;  // once admitted
  std::optional<lost::Problem> refusal_;           // if not

  int eighths_ = 0;        // of the time-out that have passed, as of the last tick
  std::size_t width_ = 1;  // how many targets may be asked at once, where the plan rations them
  bool is_wave_due_ = false;
  net::Pending tick_;

  std::size_t awaited_cuts_ = 0;
  net::Pending patience_;              // for those
  std::shared_ptr<Recursion*> alive_;  // for cuts that outlive us

  net::Callback<Resolution> done_;  // until the reply is sent
  net::Task retire_;
};

}  // namespace waymark::resolve
