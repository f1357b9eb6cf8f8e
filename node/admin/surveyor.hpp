#pragma once

#include <deque>
#include <map>
#include <memory>

#include "node/admin/node.hpp"
#include "node/admin/survey.hpp"

namespace waymark::admin {

/// Runs a `Survey` of each region of a service, a few at a time, and keeps what they find. For the
/// admin thread. It must be owned by a `shared_ptr`; queries that outlast it are dropped.
class Surveyor : public std::enable_shared_from_this<Surveyor> {
 public:
  struct Region {
    ServerName source;
    ServiceUrn service;
    std::string area_key;
    net::Clock::time_point began;
    Survey survey;
    bool has_ended = false;
  };
  using Regions = std::map<std::pair<ServerName, std::string>, std::shared_ptr<Region>>;

  /// The references outlive it.
  Surveyor(Node& node, net::Loop& loop) : node_(node), loop_(loop) {}

  /// Forgets the regions that `catalog` no longer has as they were.
  void follow(const Catalog& catalog);

  /// Begins with the regions of `service` that were not surveyed lately.
  void begin(const Catalog& catalog, const ServiceUrn& service);

  /// By source and source id.
  const Regions& regions() const { return regions_; }

 private:
  void step(std::shared_ptr<Region> region);
  void start_waiting();

  Node& node_;
  net::Loop& loop_;
  Regions regions_;
  std::deque<std::weak_ptr<Region>> waiting_;
  std::size_t running_ = 0;
};

}  // namespace waymark::admin
