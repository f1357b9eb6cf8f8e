#include "coverage/geo/indexed_area.hpp"

#include <array>
#include <bit>
#include <cstdint>

#include "coverage/base/text.hpp"
#include "coverage/geo/relations.hpp"

namespace waymark::geo {
namespace {

void append_word(std::string& out, std::uint64_t word) {
  std::array<char, 8> bytes{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    bytes[i] = static_cast<char>(word >> (8 * i));
  }
  out.append(bytes.data(), bytes.size());
}

void append_ring(std::string& out, const Ring& ring) {
  append_word(out, ring.size());
  for (const Position position : ring) {
    // Adding zero turns -0 into 0.
    append_word(out, std::bit_cast<std::uint64_t>(position.lat + 0.0));
    append_word(out, std::bit_cast<std::uint64_t>(position.lon + 0.0));
  }
}

}  // namespace

IndexedArea::IndexedArea(Area area)
    : area_(std::move(area)), key_(key_of(area_)), edges_(area_), raster_(edges_) {
  boxes_.reserve(area_.size());
  for (const Polygon& polygon : area_) {
    boxes_.push_back(box_of(polygon.exterior));
  }
}

bool IndexedArea::contains(Position position) const {
  const std::optional<bool> known = raster_.holds(position);
  return known ? *known : edges_.contains(position);
}

std::optional<Metres> IndexedArea::distance_from(Position position, Metres limit) const {
  return contains(position) ? 0 : gap_between(position, edges_, limit);
}

bool IndexedArea::overlaps(const IndexedArea& other) const {
  return share_area(edges_, other.edges_);
}

bool IndexedArea::lies_within(const IndexedArea& other) const {
  return key_ == other.key_ || geo::lies_within(edges_, other.edges_);
}

AreaPtr indexed(Area area) {
  return area.empty() ? nullptr : std::make_shared<const IndexedArea>(std::move(area));
}

std::string key_of(const Area& area) {
  std::string bytes;
  bytes.reserve(sizeof(Position) * (vertex_count(area) + 2 * area.size()));
  for (const Polygon& polygon : area) {
    append_word(bytes, polygon.holes.size());
    append_ring(bytes, polygon.exterior);
    for (const Ring& hole : polygon.holes) {
      append_ring(bytes, hole);
    }
  }
  return digest(bytes);
}

}  // namespace waymark::geo
