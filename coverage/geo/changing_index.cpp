#include "coverage/geo/changing_index.hpp"

#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/algorithms/covered_by.hpp>
#include <boost/geometry/algorithms/equals.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace waymark::geo {
namespace {

namespace bg = boost::geometry;
using Envelope = bg::model::box<bg::model::point<double, 2, bg::cs::cartesian>>;
using Leaf = std::pair<Envelope, const void*>;

Envelope envelope_of(const Box& box) {
  return {{box.west, box.south}, {box.east, box.north}};
}

}  // namespace

struct ChangingBoxIndex::Tree : bg::index::rtree<Leaf, bg::index::quadratic<8>> {};

ChangingBoxIndex::ChangingBoxIndex() : tree_(std::make_unique<Tree>()) {}
ChangingBoxIndex::~ChangingBoxIndex() = default;

void ChangingBoxIndex::add(const Box& box, const void* object) {
  tree_->insert(Leaf{envelope_of(box), object});
}

void ChangingBoxIndex::remove(const Box& box, const void* object) {
  tree_->remove(Leaf{envelope_of(box), object});
}

void ChangingBoxIndex::search(const Box& box, const std::function<void(const void*)>& visit) const {
  const auto on_leaf = [&](const Leaf& leaf) { visit(leaf.second); };
  tree_->query(bg::index::intersects(envelope_of(box)),
               boost::make_function_output_iterator(on_leaf));
}

}  // namespace waymark::geo
