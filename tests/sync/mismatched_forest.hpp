#pragma once

#include <map>
#include <vector>

#include "tests/sync/mesh.hpp"

namespace waymark::sync {

/// A mapping whose URI is `sip:ID@psap.test`.
RecordPtr feature(const std::string& id, geo::AreaPtr area, const std::string& service = kSos);

/// A random forest in which every tree draws its own borders. Six states of about 7 by 11 km lie
/// under two guides, some under both. They overlap each other, leave gaps, reach beyond their
/// authority and have holes; some have a town with a tree of its own.
class MismatchedForest {
 public:
  static constexpr geo::Box kLand{50, 10, 50.2, 10.3};

  explicit MismatchedForest(std::uint64_t seed);

  /// Imports, changes of authority and faults, among lost and repeated messages.
  void suffer(int steps);

  /// Ends all faults. False unless the mesh then goes quiet.
  bool heal();

  double between(double least, double most) {
    return std::uniform_real_distribution(least, most)(mesh.random);
  }

  Mesh mesh;
  std::vector<Node*> guides;
  std::vector<Node*> trees;
  std::vector<std::pair<Node*, Node*>> replicas;  // each after its primary
  Node* resolver = nullptr;

  /// The node of that name that is no replica.
  Node& named(const ServerName& server);

 private:
  Node& add_tree(const std::string& label, const geo::Box& plot, Node& parent);
  void grant(Node& parent, const Node& tree);
  geo::AreaPtr drawn_by_hand(const geo::Box& plot, geo::Degrees error);
  void survey(Node& tree);

  std::map<const Node*, geo::Box> plots_;
};

}  // namespace waymark::sync
