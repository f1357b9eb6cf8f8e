#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "coverage/derived/drawing.hpp"
#include "coverage/derived/unions.hpp"
#include "coverage/geo/shape.hpp"
#include "coverage/geo/spatial_index.hpp"

namespace waymark::derived {

/// The plane, divided by which children of one service are offered, and drawn as numbered pieces.
/// Pieces of one list may overlap. Immutable, so safe on any thread.
class Partition {
 public:
  struct Offers {
    std::vector<OutlinePtr> children;  // where each is offered; distinct
    OutlinePtr covered;                // where the parent or any child is; null for the root
    OutlinePtr hidden;                 // where only another server knows the list
    OutlinePtr beside;                 // what else is no gap: services above, and other trees

    std::vector<geo::Box> known;  // where gaps may be filled
    geo::AreaPtr limit;           // where boundaries stop; may be null
    geo::Metres gap_width = 0;
    std::size_t max_positions = 0;

    /// Equal for equal offers.
    std::string key() const;
  };

  struct Piece {
    Drawing drawing;
    std::vector<bool> offered;  // for each of `Offers::children`
  };

  /// The drawings of each list, and the remembered parts that they were made of.
  struct Drawn {
    std::vector<std::vector<SharedMemo<std::vector<Drawing>>::Ptr>> lists;
    std::vector<TileFills::Ptr> tiles;
  };

  /// Services often share their ground, and a change leaves most of it alone.
  struct Memos {
    TileFills tiles;
    SharedMemo<std::vector<Drawing>> parts;
    SharedMemo<Drawn> wholes;

    void end_run(bool finished);
  };

  static Result<std::shared_ptr<const Partition>> build(const Offers& offers, Memos& memos,
                                                        const Cancelled& cancelled);
  Partition(std::vector<Piece> pieces, std::shared_ptr<const Drawn> drawn);

  /// The largest first.
  std::span<const Piece> pieces() const { return pieces_; }

  /// Appends the number of each piece that may reach into the box.
  void meeting(const geo::Box& box, std::vector<std::uint32_t>& found) const;

  /// The largest usable piece that holds all of `location` and has its list.
  std::optional<std::uint32_t> find(const geo::Footprint& location,
                                    const std::function<bool(std::uint32_t)>& is_usable) const;
  std::optional<std::uint32_t> find(std::string_view key) const;

 private:
  std::vector<Piece> pieces_;
  std::shared_ptr<const Drawn> drawn_;
  geo::BoxIndex boxes_;
  std::unordered_map<std::string_view, std::uint32_t> by_key_;
};

using PartitionPtr = std::shared_ptr<const Partition>;

}  // namespace waymark::derived
