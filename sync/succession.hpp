#pragma once

#include <optional>
#include <string>

#include "store/node_state.hpp"
#include "sync/environment.hpp"
#include "sync/status.hpp"

namespace waymark::sync {

/// Decides whether this machine may speak for its name (docs/replicas.md): which epoch it is in,
/// whether a later one has superseded it, and whether it holds enough to answer.
///
/// What it learns holds at once. If the store cannot be written, `step` tries again.
class Succession {
 public:
  /// The references outlive it.
  Succession(store::NodeState& node_state, Clock& clock, Log log)
      : node_state_(node_state),
        clock_(clock),
        log_(std::move(log)),
        lineage_(node_state.lineage()) {}

  /// Turns the primary of `settings` into a replica if we were promoted over it, and notes a
  /// promotion by a changed configuration. `was_replica` is what the store says.
  Result<> configure(SyncSettings& settings, bool was_replica);

  /// Durably makes this node the primary, with what it holds. `configure` must follow.
  Result<> promote(const SyncSettings& settings, const store::Actor& actor);

  /// Starts an epoch if one is wanted, and stores what is not yet stored. False if that fails.
  bool step();

  /// How far a primary has come in asking its replicas for what it lacks.
  void note_replicas(bool all_were_tried, bool all_have_answered);

  /// We have copied all from a node that lacks nothing. On a replica, that was in `epoch`.
  Result<> caught_up(store::Epoch epoch = {});

  enum class Word {
    kHearsay,    // another party's, which cannot end our epoch
    kProven,     // under a certificate of our name
    kOfPrimary,  // the same, from a machine that is the primary now
  };

  /// A peer says that this is the latest epoch of our name.
  void hear(store::Epoch epoch, Word word);

  /// Durably forgets each epoch after ours, as a thief of our key may have claimed it. One that
  /// is real will be heard of again.
  Result<> forget_later_epochs();

  /// None while one is wanted.
  store::Epoch own() const { return lineage_.wants_epoch ? store::Epoch() : lineage_.own; }
  store::Epoch latest() const { return lineage_.latest; }
  bool is_superseded() const { return lineage_.superseded; }
  Readiness readiness() const;

 private:
  store::Epoch next_epoch() const;
  bool is_tentative() const;
  bool has_lived_before() const;
  void supersede();
  Result<> save(const store::Lineage& lineage, bool is_whole, store::Event event = {});

  store::NodeState& node_state_;
  Clock& clock_;
  Log log_;
  store::Lineage lineage_;
  bool is_replica_ = false;
  bool is_resolver_ = false;
  bool replicas_were_tried_ = false;
  bool replicas_have_answered_ = false;
  Duration interval_{0};
  std::optional<Duration> tentative_since_;  // an epoch that no peer has confirmed
};

}  // namespace waymark::sync
