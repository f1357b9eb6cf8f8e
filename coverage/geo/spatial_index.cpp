#include "coverage/geo/spatial_index.hpp"

#include <boost/container/small_vector.hpp>
#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <iterator>
#include <tuple>

#include "coverage/geo/ellipsoid.hpp"
#include "coverage/geo/geodesy.hpp"

namespace waymark::geo {
namespace {

namespace bg = boost::geometry;

using FlatPoint = bg::model::point<double, 2, bg::cs::cartesian>;
using FlatBox = bg::model::box<FlatPoint>;
using SpacePoint = bg::model::point<double, 3, bg::cs::cartesian>;

/// The trees are packed once and never added to, so only the size of a node matters.
using Nodes = bg::index::linear<8>;

FlatBox flat(const Box& box) {
  return {{box.west, box.south}, {box.east, box.north}};
}

/// An output iterator that keeps only the number of each entry.
class NumberAppender {
 public:
  explicit NumberAppender(std::vector<std::uint32_t>& numbers) : numbers_(&numbers) {}
  NumberAppender& operator*() { return *this; }
  NumberAppender& operator++() { return *this; }

  NumberAppender& operator=(const std::pair<FlatBox, std::uint32_t>& entry) {
    numbers_->push_back(entry.second);
    return *this;
  }

 private:
  std::vector<std::uint32_t>* numbers_;
};

/// No line on the surface over this chord is shorter.
Metres least_arc(Metres chord) {
  constexpr Metres kDiameter = 2 * kGreatestCurveRadius + 20'000;
  return kDiameter * std::asin(chord / kDiameter);
}

}  // namespace

struct BoxIndex::Tree {
  using Entry = std::pair<FlatBox, std::uint32_t>;
  explicit Tree(const std::vector<Entry>& entries) : boxes(entries) {}
  bg::index::rtree<Entry, Nodes> boxes;
};

BoxIndex::BoxIndex() = default;

BoxIndex::BoxIndex(std::span<const std::pair<Box, std::uint32_t>> boxes) {
  std::vector<Tree::Entry> entries;
  entries.reserve(boxes.size());
  for (const auto& [box, number] : boxes) {
    entries.emplace_back(flat(box), number);
  }
  tree_ = std::make_shared<const Tree>(entries);
}

void BoxIndex::search(const Box& box, std::vector<std::uint32_t>& found) const {
  if (tree_) {
    tree_->boxes.query(bg::index::intersects(flat(box)), NumberAppender(found));
  }
}

/// Chords through space order places almost as lines on the surface do, and know no 180°.
struct PositionIndex::Tree {
  using Entry = std::pair<SpacePoint, std::uint32_t>;  // with its index in `places`
  explicit Tree(const std::vector<Entry>& entries) : points(entries) {}
  bg::index::rtree<Entry, Nodes> points;
  std::vector<std::pair<Position, std::uint32_t>> places;
  BoxIndex boxes;
};

PositionIndex::PositionIndex() = default;

PositionIndex::PositionIndex(std::span<const std::pair<Position, std::uint32_t>> positions) {
  std::vector<Tree::Entry> entries;
  std::vector<std::pair<Box, std::uint32_t>> boxes;
  for (const auto& [position, number] : positions) {
    const Vector at = in_space(position);
    entries.emplace_back(SpacePoint(at.x, at.y, at.z), static_cast<std::uint32_t>(entries.size()));
    boxes.emplace_back(Box::at(position), number);
  }
  auto tree = std::make_shared<Tree>(entries);
  tree->places.assign(positions.begin(), positions.end());
  tree->boxes = BoxIndex(boxes);
  tree_ = std::move(tree);
}

void PositionIndex::search(const Box& box, std::vector<std::uint32_t>& found) const {
  if (tree_) {
    tree_->boxes.search(box, found);
  }
}

std::vector<PositionIndex::Neighbour> PositionIndex::nearest(
    Position from, std::size_t count, const std::function<bool(std::uint32_t)>& admit) const {
  std::vector<Neighbour> found;
  count = std::min(count, tree_ ? tree_->places.size() : 0);
  if (count == 0) {
    return found;
  }
  const Vector origin = in_space(from);
  const auto admitted = [&](const Tree::Entry& entry) {
    return !admit || admit(tree_->places[entry.second].second);
  };
  const auto by_chord = [&](std::size_t asked) {
    const auto nearest =
        bg::index::nearest(SpacePoint(origin.x, origin.y, origin.z), static_cast<unsigned>(asked));
    boost::container::small_vector<Tree::Entry, 16> entries;
    // Mostly all are admitted, and asking about each place that the search passes is slow.
    tree_->points.query(nearest, std::back_inserter(entries));
    if (!std::all_of(entries.begin(), entries.end(), admitted)) {
      entries.clear();
      tree_->points.query(nearest && bg::index::satisfies(admitted), std::back_inserter(entries));
    }
    return entries;
  };
  // Takes more by chord until the last one taken shows that none left out can be nearer.
  for (std::size_t asked = count + 1;; asked *= 2) {
    const auto entries = by_chord(asked);
    found.clear();
    found.reserve(entries.size());
    Metres longest = 0;
    for (const auto& [point, index] : entries) {
      const Vector at{point.get<0>(), point.get<1>(), point.get<2>()};
      const auto& [position, number] = tree_->places[index];
      const Metres chord = (at - origin).length();
      longest = std::max(longest, chord);
      found.push_back(
          {number, chord <= kShortChord ? arc_between(origin, at) : distance(from, position)});
    }
    std::sort(found.begin(), found.end(), [](const Neighbour& a, const Neighbour& b) {
      return std::tie(a.metres, a.number) < std::tie(b.metres, b.number);
    });
    constexpr Metres kRounding = 1e-6;
    if (found.size() < asked || least_arc(longest) > found[count - 1].metres + kRounding) {
      found.resize(std::min(count, found.size()));
      return found;
    }
  }
}

}  // namespace waymark::geo
