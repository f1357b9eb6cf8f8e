#pragma once

#include "store/node_state.hpp"

/// What the source files of NodeState share.
namespace waymark::store {

/// All that one commit writes and publishes.
struct NodeState::Change {
  Batch batch;
  Revisions revisions;
  std::optional<std::pair<std::string, StoredDataset>> dataset;
  std::optional<std::string> authority;
  BordersPtr borders;        // if they change
  Timestamp stamp;           // that its features got
  CatalogPtr catalog;        // if it has been built already
  DiversionsPtr diversions;  // if they change
  std::optional<Lineage> lineage;
  std::optional<bool> is_whole;
  bool is_event = false;  // for the history, though no dataset or record changes
};

inline tl::unexpected<ChangeError> refuse(ChangeError::Kind kind, std::string message) {
  return tl::unexpected(ChangeError{kind, std::move(message)});
}

}  // namespace waymark::store
