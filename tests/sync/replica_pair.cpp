#include "tests/sync/replica_pair.hpp"

#include <gtest/gtest.h>

namespace waymark::sync {
namespace {

/// Has `node` list `twin` as that, or with `kNone` not at all.
void set_twin(Node& node, const Node& twin, Relation relation) {
  std::erase_if(node.settings.peers,
                [&](const Peer& peer) { return peer.name == node.settings.name; });
  if (relation != Relation::kNone) {
    node.knows(twin, relation);
  }
}

bool is_ready_primary(const Node& node) {
  const OwnStatus status = node.engine->status();
  return !status.is_replica && status.readiness == Readiness::kReady && status.epoch;
}

}  // namespace

void ReplicaPair::swap_roles() {
  // A primary whose first epoch no peer has taken yet is as good as one with a new store.
  lost_a_store_ = lost_a_store_ || !was_heard_;
  std::swap(primary_, other_);
  has_two_primaries_ = true;
}

bool ReplicaPair::promote_by_command() {
  other_->settings.authority = {{.source = "*.test"}};
  if (!other_->is_up() || other_->store.full || !other_->reload() ||
      !other_->engine->promote(kOperator)) {
    return false;
  }
  swap_roles();
  return true;
}

bool ReplicaPair::promote_by_configuration() {
  if (!other_->is_up() || other_->store.full || !other_->engine->status().is_replica) {
    return false;
  }
  other_->settings.authority = {{.source = "*.test"}};
  set_twin(*other_, *primary_, Relation::kNone);
  other_->restart();
  swap_roles();
  return true;
}

void ReplicaPair::rejoin() {
  if (!std::exchange(has_two_primaries_, false)) {
    return;
  }
  set_twin(*primary_, *other_, Relation::kReplica);
  // Promoted by command, it follows the same primary again only after a file that names none.
  for (const Relation relation : {Relation::kNone, Relation::kPrimary}) {
    set_twin(*other_, *primary_, relation);
    other_->store.full = false;
    other_->restart();
  }
  primary_->store.full = false;
  primary_->restart();
}

void ReplicaPair::note_lost_store(const Node& machine) {
  if (&machine == primary_ || &machine == other_) {
    held_.erase(&machine);
    lost_a_store_ = true;
  }
}

void ReplicaPair::check_that_only_removals_remove() {
  for (const Node* machine : {primary_, other_}) {
    if (!machine->is_up()) {
      continue;
    }
    was_heard_ = was_heard_ || (machine == primary_ && !machine->node_state->lineage().is_unheard);
    std::set<std::string> now;
    for (const DatasetPtr& dataset : machine->node_state->catalog()->datasets()) {
      now.insert(dataset->name);
    }
    for (const std::string& dataset : held_[machine]) {
      EXPECT_TRUE(now.contains(dataset) || removed_.contains(dataset))
          << machine->address << " has lost " << dataset;
    }
    held_[machine] = std::move(now);
  }
}

void ReplicaPair::check_that_one_primary_stands(bool a_clock_was_wrong) {
  EXPECT_FALSE(is_ready_primary(*primary_) && is_ready_primary(*other_)) << primary_->address;
  if (!lost_a_store_ && !a_clock_was_wrong) {
    EXPECT_TRUE(is_ready_primary(*primary_)) << primary_->address;
  }
  if (is_ready_primary(*other_)) {
    swap_roles();
  }
}

void ReplicaPair::check_that_no_dataset_is_lost() const {
  const store::StoredDatasets& stored = primary_->node_state->datasets();
  for (const auto& [machine, datasets] : held_) {
    for (const std::string& dataset : datasets) {
      EXPECT_TRUE(removed_.contains(dataset) ||
                  (stored.contains(dataset) && stored.at(dataset).dataset))
          << dataset << " of " << machine->address << " is lost";
    }
  }
}

std::map<std::string, std::set<std::string>> ReplicaPair::towns_by_service() const {
  std::map<std::string, std::set<std::string>> all;
  for (const DatasetPtr& dataset : primary_->node_state->catalog()->datasets()) {
    for (const RecordPtr& feature : dataset->features) {
      all[feature->service.str()].insert(feature->feature_id);
    }
  }
  return all;
}

}  // namespace waymark::sync
