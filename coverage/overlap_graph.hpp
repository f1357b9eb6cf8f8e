#pragma once

#include <functional>
#include <span>
#include <unordered_map>
#include <vector>

#include "coverage/geo/indexed_area.hpp"

namespace waymark {

/// Which of a set of areas overlap. It does not own them.
class OverlapGraph {
 public:
  using Node = const geo::IndexedArea*;

  /// The areas of the set that might overlap a given one.
  using Candidates = std::function<std::vector<Node>(Node)>;

  OverlapGraph() = default;

  /// Only pairs with an area that `previous` did not have are tested. Its areas must be alive.
  OverlapGraph(std::span<const Node> areas, const Candidates& candidates,
               const OverlapGraph& previous);

  /// The other areas that overlap one of the set.
  std::span<const Node> overlapping(Node area) const { return edges_.at(area); }

 private:
  std::unordered_map<Node, std::vector<Node>> edges_;
};

}  // namespace waymark
