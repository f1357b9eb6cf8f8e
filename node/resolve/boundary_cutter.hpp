#pragma once

#include <list>
#include <memory>
#include <string>

#include "node/resolve/cache.hpp"
#include "node/resolve/server_query.hpp"

namespace waymark::resolve {

/// Cuts other servers' boundaries to their territory for one query thread, which never does the
/// geometry itself. A reference is replaced by one of ours, and cut when someone asks for it.
class BoundaryCutter {
 public:
  using Text = CutTable::Text;
  using Budget = std::shared_ptr<xml::VertexBudget>;

  BoundaryCutter(Upstream& upstream, Cache& cache, Cache::Reader& reader);
  ~BoundaryCutter();

  /// Appends our reference to what `original` becomes.
  void append_reference(std::string& out, const ServerName& self, const Territory& territory,
                        const lost::BoundaryReference& original);

  /// Notes that the territory's source has sent this reference. Only then do we fetch from the
  /// server that it names: a client can write any name into a key.
  void trust(const Territory& territory, const lost::BoundaryReference& original);

  /// A service boundary that was cut before, by the `digest` of its XML; else null.
  Text find(const Territory& territory, std::string_view hash);

  /// Cuts the XML of a boundary whose `digest` is `hash`. `done` never runs inline, and gets empty
  /// text if nothing is left. False, with nothing done, if too much is waiting. The service
  /// boundaries of one reply share a `budget`, and `done` gets null for those that exceed it.
  bool cut(TerritoryPtr territory, std::string boundary, std::string hash, net::Callback<Text> done,
           Budget budget = nullptr);

  /// Answers a request for a key that `append_reference` wrote, here or on a replica.
  void serve(const lost::Query& query, lost::Referral referral,
             std::shared_ptr<const ResolveSettings> settings, net::Callback<Resolution> done);

 private:
  struct Job;
  using JobRef = std::list<Job>::iterator;

  void fetch(JobRef job, const ServerName& server, const std::string& key);
  void cut_and_reply(JobRef job, std::string boundary);
  void finish(JobRef job, Resolution resolution);
  void reply(JobRef job, const Text& boundary);
  void fail(JobRef job, const lost::Problem& problem);

  Upstream& upstream_;
  CutTable& table_;
  Cache::Reader& reader_;
  std::list<Job> jobs_;
  std::list<net::Pending> cuts_;
  std::size_t waiting_bytes_ = 0;
  std::string key_;  // kept to spare an allocation
};

}  // namespace waymark::resolve
