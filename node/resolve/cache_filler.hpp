#pragma once

#include <list>
#include <memory>

#include "node/lost/request_writer.hpp"
#include "node/resolve/server_query.hpp"

namespace waymark::resolve {

/// Takes one thread's answers into the cache, with no caller waiting: it fetches a boundary that
/// came by reference, and has each boundary read on another thread.
class CacheFiller {
 public:
  /// An answer to a call-routing query, and how it was come by.
  struct Offer {
    const lost::Query& query;
    const ServerName& referred_to;
    const ServerName& answered_by;  // another, after a redirect
    const lost::ForwardedRequest& request;
    const lost::Reply& reply;
    Confirmation confirmation;
  };

  CacheFiller(Upstream& upstream, Cache& cache, Cache::Reader& reader);
  ~CacheFiller();

  /// Does nothing if the answer may not be cached. If it already is, that entry is confirmed.
  void offer(const Offer& offer, const std::shared_ptr<const ResolveSettings>& settings);

 private:
  struct Draft;
  struct Job;
  using JobRef = std::list<Job>::iterator;

  void fetch(JobRef job, const Offer& offer);
  void ask(JobRef job, Question question, net::Callback<Response> done);
  void ask_by_value(JobRef job, Question question);
  void store(JobRef job, std::string boundary);

  Upstream& upstream_;
  Cache& cache_;
  Cache::Reader& reader_;
  std::list<Job> jobs_;
  std::size_t unread_bytes_ = 0;  // of boundaries that wait for the other thread
};

}  // namespace waymark::resolve
