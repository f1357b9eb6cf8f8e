#include "coverage/overlap_graph.hpp"

#include <algorithm>

namespace waymark {

OverlapGraph::OverlapGraph(std::span<const Node> areas, const Candidates& candidates,
                           const OverlapGraph& previous) {
  edges_.reserve(areas.size());
  for (const Node area : areas) {
    edges_.try_emplace(area);
  }
  for (auto& [area, overlapping] : edges_) {
    if (const auto known = previous.edges_.find(area); known != previous.edges_.end()) {
      std::copy_if(known->second.begin(), known->second.end(), std::back_inserter(overlapping),
                   [this](Node other) { return edges_.contains(other); });
      continue;
    }
    std::vector<Node> others = candidates(area);
    std::sort(others.begin(), others.end(), std::less());
    others.erase(std::unique(others.begin(), others.end()), others.end());
    for (const Node other : others) {
      // A pair of new areas comes up twice, and is tested once.
      const bool its_turn = previous.edges_.contains(other) || std::less()(area, other);
      if (its_turn && area->overlaps(*other)) {
        overlapping.push_back(other);
        edges_.at(other).push_back(area);
      }
    }
  }
}

}  // namespace waymark
