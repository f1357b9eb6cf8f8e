#pragma once

#include <map>
#include <set>
#include <string>

#include "tests/sync/mesh.hpp"

namespace waymark::sync {

/// The operator of two machines of one name, who promotes one or the other. A move that the state
/// of the machines does not allow is left out.
class ReplicaPair {
 public:
  ReplicaPair(Node& primary, Node& replica)
      : number_(std::stoul(primary.address)), primary_(&primary), other_(&replica) {}

  /// Of the first primary, in the mesh.
  std::size_t number() const { return number_; }

  /// The machine that was promoted last.
  Node& primary() const { return *primary_; }
  Node& other() const { return *other_; }

  /// Each returns whether it was done. The former primary is told nothing.
  bool promote_by_command();
  bool promote_by_configuration();
  bool has_two_primaries() const { return has_two_primaries_; }

  /// Configures the primary as one, and the other as its replica.
  void rejoin();

  void note_removal(const std::string& dataset) { removed_.insert(dataset); }
  void note_lost_store(const Node& machine);

  /// For after each move: no store has given up a dataset that was never removed.
  void check_that_only_removals_remove();

  /// For a mesh that has healed. If both stores have lasted, the later promotion stands, unless a
  /// clock was wrong. The machine that stands becomes `primary`.
  void check_that_one_primary_stands(bool a_clock_was_wrong);

  /// For a mesh that has settled: the primary has each such dataset of either store.
  void check_that_no_dataset_is_lost() const;

  std::map<std::string, std::set<std::string>> towns_by_service() const;

 private:
  void swap_roles();

  std::size_t number_;
  Node* primary_;
  Node* other_;
  bool has_two_primaries_ = false;
  bool was_heard_ = false;
  bool lost_a_store_ = false;
  std::set<std::string> removed_;
  std::map<const Node*, std::set<std::string>> held_;
};

}  // namespace waymark::sync
