#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "coverage/derived/unions.hpp"
#include "coverage/geo/shape.hpp"
#include "coverage/geo/spatial_index.hpp"

namespace waymark::derived {

/// The plane, divided into numbered pieces by which children of one service are offered.
/// Immutable, so safe on any thread.
class Partition {
 public:
  struct Offers {
    std::vector<OutlinePtr> children;  // where each is offered; distinct
    OutlinePtr covered;                // where the parent or any child is; null for the root
    OutlinePtr hidden;                 // where only another server knows the list

    /// Equal for equal offers.
    std::string key() const;
  };

  struct Piece {
    geo::AreaPtr area;
    std::vector<bool> offered;  // for each of `Offers::children`
  };

  static Result<std::shared_ptr<const Partition>> build(const Offers& offers,
                                                        std::size_t max_vertices,
                                                        const Cancelled& cancelled);
  explicit Partition(std::vector<Piece> pieces);

  std::span<const Piece> pieces() const { return pieces_; }
  const geo::BoxIndex& boxes() const { return boxes_; }

  /// The piece that holds all of `location` and has its list.
  std::optional<std::uint32_t> find(const geo::Footprint& location) const;
  std::optional<std::uint32_t> find(std::string_view key) const;

 private:
  std::vector<Piece> pieces_;
  geo::BoxIndex boxes_;
  std::unordered_map<std::string_view, std::uint32_t> by_key_;
};

using PartitionPtr = std::shared_ptr<const Partition>;

}  // namespace waymark::derived
