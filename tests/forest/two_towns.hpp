#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/forest/harness/forest.hpp"

namespace waymark::forest {

///        10.0   10.1   10.2
///  50.1   +------+------+
///         | west | east |
///  50.0   +------+------+
inline constexpr geo::Box kWest{.south = 50, .west = 10, .north = 50.1, .east = 10.1};
inline constexpr geo::Box kEast{.south = 50, .west = 10.1, .north = 50.1, .east = 10.2};
inline constexpr geo::Position kInWest{.lat = 50.054321, .lon = 10.056789};
inline constexpr geo::Position kInEast{.lat = 50.05, .lon = 10.15};

/// A guide above a tree, not yet started.
class TwoTowns : public testing::Test {
 protected:
  TwoTowns() { guide.trusts_all().adopts(tree); }

  /// Starts both, and waits until the guide knows of the tree's two towns.
  void plant() {
    guide.start();
    tree.start().load("towns", {{"west", kWest}, {"east", kEast}});
    ASSERT_TRUE(eventually([&] { return guide.find(kInEast) == tree.name; }));
  }

  Forest forest;
  Node& guide = forest.add("guide.example", "guide");
  Node& tree = forest.add("tree.example");
};

}  // namespace waymark::forest
