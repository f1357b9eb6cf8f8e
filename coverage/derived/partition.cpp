#include "coverage/derived/partition.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/derived/faces.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::derived {
namespace {

struct Part {
  geo::Polygon polygon;
  std::vector<bool> offered;
};

bool holds(const OutlinePtr& outline, geo::Position position) {
  return outline && outline->indexed()->contains(position);
}

/// Each border between two faces is where some child, or all coverage, starts or ends. So the faces
/// are as large as they can be, with nothing left to dissolve.
Result<std::vector<Part>> connected_parts(const Partition::Offers& offers) {
  std::vector<OutlinePtr> outlines = offers.children;
  outlines.insert(outlines.end(), {offers.covered, offers.hidden});
  make_distinct(outlines);
  std::vector<Part> parts;
  if (outlines.size() == 1) {
    if (!offers.hidden) {
      for (const geo::Polygon& polygon : outlines.front()->polygons()) {
        parts.push_back({polygon, std::vector<bool>(offers.children.size(), true)});
      }
    }
    return parts;
  }
  std::vector<const geo::Area*> areas;
  for (const OutlinePtr& outline : outlines) {
    areas.push_back(&outline->polygons());
  }
  auto faces = faces_of(areas);
  if (!faces) {
    return failure_of(faces);
  }
  for (Face& face : *faces) {
    std::vector<bool> offered;
    bool covered = holds(offers.covered, face.inside);
    for (const OutlinePtr& child : offers.children) {
      offered.push_back(holds(child, face.inside));
      covered = covered || offered.back();
    }
    if (covered && !holds(offers.hidden, face.inside)) {
      parts.push_back({std::move(face.polygon), std::move(offered)});
    }
  }
  return parts;
}

/// Starts each ring at its least vertex and sorts the holes, so that a part keeps its key when an
/// overlay comes out in another order for a change far away.
void put_in_order(geo::Polygon& polygon) {
  const auto before = [](geo::Position a, geo::Position b) {
    return std::pair(a.lat, a.lon) < std::pair(b.lat, b.lon);
  };
  const auto restart = [&](geo::Ring& ring) {
    std::rotate(ring.begin(), std::ranges::min_element(ring, before), ring.end() - 1);
    ring.back() = ring.front();
  };
  restart(polygon.exterior);
  std::ranges::for_each(polygon.holes, restart);
  std::ranges::sort(polygon.holes, [&](const geo::Ring& a, const geo::Ring& b) {
    return std::ranges::lexicographical_compare(a, b, before);
  });
}

bool includes(const std::vector<bool>& all, const std::vector<bool>& some) {
  return std::ranges::equal(all, some, std::greater_equal<>());
}

}  // namespace

std::string Partition::Offers::key() const {
  std::string keys;
  for (const OutlinePtr& child : children) {
    keys += child->key();
  }
  for (const OutlinePtr& outline : {covered, hidden}) {
    keys += outline ? "/" + outline->key() : "/";
  }
  return digest(keys);
}

Result<PartitionPtr> Partition::build(const Offers& offers, std::size_t max_vertices,
                                      const Cancelled& cancelled) {
  if (cancelled) {
    return cancellation();
  }
  auto parts = connected_parts(offers);
  if (!parts) {
    return failure_of(parts);
  }
  std::vector<Piece> pieces;
  for (Part& part : *parts) {
    put_in_order(part.polygon);
    auto cut = cancelled ? cancellation() : geo::cut_to_size(part.polygon, max_vertices);
    if (!cut) {
      return failure_of(cut);
    }
    for (geo::Polygon& polygon : *cut) {
      geo::Area area;
      area.push_back(std::move(polygon));
      pieces.push_back({std::make_shared<const geo::IndexedArea>(std::move(area)), part.offered});
    }
  }
  return std::make_shared<const Partition>(std::move(pieces));
}

Partition::Partition(std::vector<Piece> pieces) : pieces_(std::move(pieces)) {
  std::ranges::sort(
      pieces_, {}, [](const Piece& piece) -> auto& { return piece.area->key(); });
  std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
  for (std::uint32_t number = 0; number < pieces_.size(); ++number) {
    boxes.emplace_back(pieces_[number].area->boxes().front(), number);
    by_key_.emplace(pieces_[number].area->key(), number);
  }
  boxes_ = geo::BoxIndex(boxes);
}

std::optional<std::uint32_t> Partition::find(const geo::Footprint& location) const {
  thread_local std::vector<std::uint32_t> holding;
  holding.clear();
  boxes_.search(geo::Box::at(location.centre()), holding);
  std::erase_if(holding, [&](std::uint32_t number) {
    return location.extent_in(*pieces_[number].area) != geo::Extent::kWhole;
  });
  // A position on a border has the services of both sides, which may be the list of neither.
  std::ranges::sort(holding);
  for (const std::uint32_t number : holding) {
    if (std::ranges::all_of(holding, [&](std::uint32_t other) {
          return other == number || includes(pieces_[number].offered, pieces_[other].offered);
        })) {
      return number;
    }
  }
  return std::nullopt;
}

std::optional<std::uint32_t> Partition::find(std::string_view key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace waymark::derived
