#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// 1 if `p` is left of the line from `a` to `b`, -1 if right, 0 if on it. Rounding never decides,
/// so the edge that two neighbours share has every position on one side or the other for both.
int side_of(Position a, Position b, Position p);

/// An edge is known by its first vertex; the second follows it in the ring.
using Edge = const Position*;

inline Box box_of(Edge edge) {
  return Box::at(edge[0]).with(Box::at(edge[1]));
}

/// A tree of boxes over runs of consecutive edges. A run that keeps clear of a place acts there
/// like one edge from its first vertex to its last, so only the runs close by are ever opened.
/// It points into the area, which must outlive it.
class EdgeIndex {
 public:
  /// A run of edges, or else a group of whole rings, with no `first` and `last`.
  struct Node {
    Box box;
    const Position* first = nullptr;
    const Position* last = nullptr;
    SquareMetres area_under = 0;
    std::uint32_t first_child = 0;
    std::uint32_t child_count = 0;

    bool is_run() const { return first != nullptr; }
    bool is_leaf() const { return is_run() && child_count == 0; }
  };

  explicit EdgeIndex(const Area& area);
  EdgeIndex(const EdgeIndex&) = delete;
  EdgeIndex& operator=(const EdgeIndex&) = delete;

  const Node& root() const { return root_; }
  SquareMetres square_metres() const { return std::max(root_.area_under, 0.0); }

  std::span<const Node> children(const Node& node) const {
    return {nodes_.data() + node.first_child, node.child_count};
  }

  struct Winding {
    int turns = 0;
    bool on_border = false;
  };

  /// How often the rings wind round a position in the plane, unless it is on one.
  Winding winding(Position position) const;

  /// On the globe, with the border: 180° is -180°, and a pole has every longitude.
  bool contains(Position position) const;

  /// False if no edge comes into the box, which is then all inside or all outside.
  bool touches(const Box& box) const;

  /// Calls `test` on leaves whose boxes meet `box`, until it returns true.
  template <typename Test>
  bool any_leaf(const Box& box, const Test& test) const {
    return root_.box.meets(box) && any_leaf(root_, box, test);
  }

  /// The same for edges.
  template <typename Test>
  bool any_edge(const Box& box, const Test& test) const {
    return any_leaf(box, [&](const Node& leaf) {
      for (Edge edge = leaf.first; edge != leaf.last; ++edge) {
        if (box_of(edge).meets(box) && test(edge)) {
          return true;
        }
      }
      return false;
    });
  }

 private:
  template <typename Test>
  bool any_leaf(const Node& node, const Box& box, const Test& test) const {
    if (node.is_leaf()) {
      return test(node);
    }
    for (const Node& child : children(node)) {
      if (child.box.meets(box) && any_leaf(child, box, test)) {
        return true;
      }
    }
    return false;
  }

  Node index_run(const Position* first, const Position* last);
  Node index_rings(std::span<Node> rings);
  Node adopt(std::span<const Node> nodes);
  void wind(const Node& node, Position position, Winding& winding) const;

  std::vector<Node> nodes_;
  Node root_;
};

}  // namespace waymark::geo
