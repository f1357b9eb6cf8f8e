#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "coverage/civic/address.hpp"

namespace waymark::civic {

/// Finds civic boundaries by address without a scan. Movable; safe on any thread once filled.
class BoundaryIndex {
 public:
  BoundaryIndex();
  BoundaryIndex(BoundaryIndex&&) noexcept;
  BoundaryIndex& operator=(BoundaryIndex&&) noexcept;
  ~BoundaryIndex();

  void add(const Address& boundary, std::uint32_t number);

  /// Appends the numbers of the boundaries that cover `address`.
  void covering(const Address& address, std::vector<std::uint32_t>& found) const;

  /// Appends the numbers of the boundaries that are compatible with `address`: those that hold
  /// all of it, and those that hold some of it.
  void compatible(const Address& address, std::vector<std::uint32_t>& found) const;

 private:
  struct Node;
  std::unique_ptr<Node> root_;
};

}  // namespace waymark::civic
