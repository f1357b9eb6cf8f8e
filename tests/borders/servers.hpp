#pragma once

#include <deque>

#include "node/lost/reply_reader.hpp"
#include "node/resolve/resolver.hpp"
#include "tests/sync/mismatched_forest.hpp"

namespace waymark::borders {

/// The real answers, recursion and cache of each node of a forest, on the forest's fake clock.
class Servers final : public resolve::Network {
 public:
  /// They answer from what the nodes hold now.
  Servers(sync::MismatchedForest& forest, std::size_t cache_bytes, std::size_t max_positions);

  lost::Reply ask(const sync::Node& node, const lost::Question& question);

  Timestamp now() const override { return forest_.mesh.today + forest_.mesh.elapsed; }
  net::Clock::time_point steady_now() const override {
    return net::Clock::time_point(forest_.mesh.elapsed);
  }
  net::Pending after(net::Clock::duration delay, net::Task task) override;
  net::Pending find_urls(const ServerName& server,
                         net::Callback<Result<std::vector<net::Url>>> done) override;
  net::Pending send(net::ClientRequest request, net::Callback<net::Outcome> done) override;
  net::Pending run_aside(net::Task work, net::Task done) override;
  net::Pending run_overlay(net::Task work, net::Task done) override;

 private:
  struct Server {
    Server(Servers& network, const sync::Node& node, std::size_t cache_bytes);

    CatalogPtr catalog;
    derived::ListBoundariesPtr lists;
    lost::AnswerSettings settings;
    resolve::Cache cache;
    resolve::Counters counters;
    resolve::Resolver resolver;
  };

  void handle(const sync::Node& node, const std::string& body, net::Callback<std::string> done);

  sync::MismatchedForest& forest_;
  std::map<const sync::Node*, Server> servers_;
};

}  // namespace waymark::borders
