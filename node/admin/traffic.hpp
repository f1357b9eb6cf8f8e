#pragma once

#include <map>
#include <optional>
#include <string>

#include "node/admin/node.hpp"
#include "node/admin/traffic_log.hpp"

namespace waymark::admin {

/// Keeps a node's TrafficLog, whether or not anyone looks, and knows the names of its servers. For
/// the thread of `loop`, but any thread may make and destroy it.
class Traffic {
 public:
  /// What the servers that are not told apart are called. It is no server's name.
  static constexpr std::string_view kOthers = "(other)";

  /// The references outlive it.
  Traffic(Node& node, net::Loop& loop);
  ~Traffic();
  Traffic(const Traffic&) = delete;
  Traffic& operator=(const Traffic&) = delete;

  /// Brings the log up to this moment. Only once the node has started.
  const TrafficLog& log();

  /// The time of day at which a step of the log begins, by the clock as it is now.
  Timestamp time_of(std::int64_t step) const;

  /// Without this node itself, whose own answers can stand beside those of a tree that it asks.
  std::map<std::string_view, Tally> by_name(const std::map<lost::ServerKey, Tally>& servers) const;

 private:
  void await_step();
  void learn_names();

  Node& node_;
  net::Loop& loop_;
  net::Clock::time_point began_ = net::Clock::now();
  std::optional<net::Timer> timer_;
  TrafficLog log_;
  std::map<lost::ServerKey, std::string> names_;  // of the log's servers; our own is empty
};

}  // namespace waymark::admin
