#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "store/node_state.hpp"

namespace waymark::sync {

/// Says that the answers of a source have changed, and no more than that.
struct Notice {
  ServerName source;
  std::string id;            // only ever compared for equality, so no clock can hold a notice back
  std::int64_t hops = 0;     // since the change that caused it
  bool is_of_child = false;  // of a child of this node, or of its primary
};

/// The latest notices of each source, ours among them. They are not stored: a node that starts
/// issues a notice, and confirms each cached answer before it uses it.
class NoticeBoard {
 public:
  /// Called with a source whose cached answers are ended, before anyone else is told.
  using Listener = std::function<void(const ServerName& source)>;

  struct Posted {
    Notice notice;
    ServerName from;  // the peer; empty for ours
  };

  /// `run` tells this run of the node from every other.
  NoticeBoard(const store::NodeState& node_state, std::string run)
      : node_state_(node_state), run_(std::move(run)), seen_sequence_(node_state.sequence()) {}

  void listen(Listener listener) { listener_ = std::move(listener); }

  /// Takes a peer's notice, unless it is known already, or we hold no record of its source.
  void take(Notice notice, const ServerName& from);

  /// Has the next `look` issue a notice of ours, because of one that had come this far.
  void follow(const Notice& cause);

  /// Issues our notice if our answers have changed since the last look. It also ends the answers of
  /// each source that has sent a record, which is all that a source without notices tells us.
  void look();

  /// By a serial number that rises with each.
  const std::map<std::uint64_t, Posted>& posted() const { return posted_; }

  bool holds_records_of(const ServerName& source) const;

 private:
  void post(Notice notice, const ServerName& from);

  const store::NodeState& node_state_;
  std::string run_;
  Listener listener_ = [](const ServerName&) {};
  std::map<std::uint64_t, Posted> posted_;
  std::map<ServerName, std::deque<std::uint64_t>> by_source_;
  std::uint64_t last_serial_ = 0;

  std::optional<std::int64_t> due_hops_;  // of our next notice, if one is due
  std::uint64_t seen_sequence_;
  std::uint64_t seen_generation_ = 0;
  DiversionsPtr seen_diversions_;
};

}  // namespace waymark::sync
