#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "coverage/geo/area.hpp"

/// R-trees from places to the caller's numbers. Immutable, movable, and safe on any thread.
namespace waymark::geo {

class BoxIndex {
 public:
  BoxIndex();
  explicit BoxIndex(std::span<const std::pair<Box, std::uint32_t>> boxes);

  /// Appends the number of every box that meets `box`, in no order.
  void search(const Box& box, std::vector<std::uint32_t>& found) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

class PositionIndex {
 public:
  struct Neighbour {
    std::uint32_t number = 0;
    Metres metres = 0;
  };

  PositionIndex();
  explicit PositionIndex(std::span<const std::pair<Position, std::uint32_t>> positions);

  void search(const Box& box, std::vector<std::uint32_t>& found) const;

  /// The `count` nearest by geodesic distance that `admit` accepts, nearest first, then by number.
  std::vector<Neighbour> nearest(Position from, std::size_t count,
                                 const std::function<bool(std::uint32_t)>& admit) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

}  // namespace waymark::geo
