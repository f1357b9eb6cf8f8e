#pragma once

#include <optional>
#include <vector>

#include "coverage/record.hpp"
#include "node/lost/reply_report.hpp"

namespace waymark::admin {

/// Finds the mappings in another server's region. LoST cannot list them, so it asks about one
/// position, then about one just beyond each boundary that comes back, until no new ground is
/// left. That takes about one query for each boundary, and works with any LoST server.
///
/// It only chooses positions: call `next`, ask, hand the reply to `take`, and so on.
class Survey {
 public:
  struct Found {
    Record mapping;    // without its boundary
    geo::Position at;  // where a call gets it
  };

  static constexpr std::size_t kMostQueries = 10'000;
  /// Replies that bring no boundary around their position, and so no progress.
  static constexpr std::size_t kMostMisses = 500;

  explicit Survey(geo::AreaPtr region);

  /// Nothing once the survey has ended.
  std::optional<geo::Position> next();
  void take(geo::Position asked, lost::ReplyReport reply);

  void give_up() { is_cut_short_ = true; }

  /// Each mapping once.
  const std::vector<Found>& found() const { return found_; }

  /// Whether it ended early, at a failure or a limit.
  bool is_cut_short() const { return is_cut_short_; }

 private:
  void seed(std::size_t part);
  void surround(const geo::Ring& ring);
  bool is_new_ground(geo::Position position);

  geo::AreaPtr region_;
  geo::Degrees miss_reach_;  // no position this near to a miss is asked about
  std::size_t parts_seeded_ = 0;
  std::size_t queries_ = 0;
  std::size_t defaults_in_a_row_ = 0;
  std::vector<geo::Position> waiting_;
  std::vector<geo::AreaPtr> boundaries_;  // the one that last held a position is last
  std::vector<geo::Position> misses_;
  std::vector<Found> found_;
  bool is_cut_short_ = false;
};

}  // namespace waymark::admin
