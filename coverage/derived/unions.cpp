#include "coverage/derived/unions.hpp"

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"
#include "coverage/geo/geos.hpp"

namespace waymark::derived {
namespace {

constexpr std::size_t kMaxInQuadrant = 16;
constexpr int kMaxDepth = 24;  // about a metre

geo::Position centre_of(const geo::Box& box) {
  return {(box.south + box.north) / 2, (box.west + box.east) / 2};
}

/// Whole areas, two at a time. `geo::unite` takes them apart, and so goes over a long coast again
/// for each doubling of the islands off it.
geo::geos::Geometry in_halves(std::span<const OutlinePtr> outlines) {
  if (outlines.size() == 1) {
    return geo::geos::from(outlines.front()->polygons());
  }
  const std::size_t half = outlines.size() / 2;
  return geo::geos::unite(in_halves(outlines.first(half)), in_halves(outlines.subspan(half)));
}

Result<OutlinePtr> union_of(std::vector<OutlinePtr> outlines) {
  std::ranges::stable_sort(outlines, {}, [](const OutlinePtr& one) { return one->centre().lon; });
  return geo::geos::attempt([&] {
    geo::Area united = geo::geos::to_area(in_halves(outlines));
    return united.empty() ? nullptr : std::make_shared<Outline>(std::move(united));
  });
}

}  // namespace

Outline::Outline(geo::Area area)
    : plain_(std::move(area)),
      key_(geo::key_of(plain_)),
      centre_(centre_of(geo::box_of(plain_.front().exterior))) {}

Outline::Outline(geo::AreaPtr area)
    : indexed_(std::move(area)), centre_(centre_of(indexed_->boxes().front())) {}

const geo::AreaPtr& Outline::indexed() {
  if (!indexed_) {
    indexed_ = std::make_shared<const geo::IndexedArea>(std::move(plain_));
  }
  return indexed_;
}

void make_distinct(std::vector<OutlinePtr>& outlines) {
  std::erase(outlines, nullptr);
  std::ranges::sort(outlines, {}, &Outline::key);
  const auto same = [](const OutlinePtr& a, const OutlinePtr& b) { return a->key() == b->key(); };
  outlines.erase(std::unique(outlines.begin(), outlines.end(), same), outlines.end());
}

Result<OutlinePtr> Unions::unite(std::vector<OutlinePtr> outlines) {
  make_distinct(outlines);
  return unite_within(std::move(outlines), geo::kWorld, 0);
}

Result<OutlinePtr> Unions::unite_within(std::vector<OutlinePtr> outlines, const geo::Box& cell,
                                        int depth) {
  if (outlines.size() <= kMaxInQuadrant || depth == kMaxDepth) {
    return unite_at_once(outlines);
  }
  const geo::Position middle = centre_of(cell);
  const std::array<geo::Box, 4> quadrants = {{{cell.south, cell.west, middle.lat, middle.lon},
                                              {cell.south, middle.lon, middle.lat, cell.east},
                                              {middle.lat, cell.west, cell.north, middle.lon},
                                              {middle.lat, middle.lon, cell.north, cell.east}}};
  std::array<std::vector<OutlinePtr>, 4> members;
  for (OutlinePtr& outline : outlines) {
    const geo::Position centre = outline->centre();
    const int quadrant = (centre.lat < middle.lat ? 0 : 2) + (centre.lon < middle.lon ? 0 : 1);
    members[quadrant].push_back(std::move(outline));
  }
  std::vector<OutlinePtr> parts;
  for (std::size_t i = 0; i < quadrants.size(); ++i) {
    auto part = unite_within(std::move(members[i]), quadrants[i], depth + 1);
    if (!part) {
      return part;
    }
    if (*part) {
      parts.push_back(std::move(*part));
    }
  }
  return unite_at_once(parts);
}

Result<OutlinePtr> Unions::unite_at_once(std::span<const OutlinePtr> outlines) {
  if (outlines.size() <= 1) {
    return outlines.empty() ? nullptr : outlines.front();
  }
  std::string keys;
  for (const OutlinePtr& outline : outlines) {
    keys += outline->key();
  }
  const std::string key = digest(keys);
  return own_.recall(key, [&]() -> Result<OutlinePtr> {
    for (const Memo<OutlinePtr>& memo : all_) {
      if (const OutlinePtr* known = memo.peek(key)) {
        return *known;
      }
    }
    return cancelled_ ? cancellation() : union_of({outlines.begin(), outlines.end()});
  });
}

}  // namespace waymark::derived
